namespace Gpu.Registration.Tests;

internal static class ArithmeticCases
{
    public static void Pointwise(KernelCase c)
    {
        Plain a = c.Random(1, -1, 1),
            b = c.Random(2),
            holed = a.Map(value =>
                value > 0.5 ? double.NaN
                : value < -0.8 ? double.PositiveInfinity
                : value
            );
        Volume first = c.Upload(a),
            second = c.Upload(b),
            withHoles = c.Upload(holed);
        void Check<TKernel>(string name, TKernel kernel, Volume[] sources, double tolerance, Plain expected)
            where TKernel : unmanaged, IKernel
        {
            Volume target = c.Target();
            c.Launch(name, sources.Length + 1, kernel, [.. sources, target]);
            c.Expect(target, tolerance, expected);
        }

        Check("fill", new FillKernel(3), [], 0, a.Map(_ => 3));
        Check(
            "rescale",
            new RescaleKernel(0.25f, 2, -1, 0.3f),
            [withHoles],
            1e-6,
            holed.Map(value => double.IsFinite(value) ? Math.Clamp((value - 0.25) * 2, -1, 0.3) : -1)
        );
        Check("copy", default(CopyKernel), [first], 1e-7, a);
        Check("round", new RoundKernel(4), [first], 0, a.Map(value => Math.Floor(4 * value + 0.5) / 4));
        Check("threshold", new ThresholdKernel(0.125f), [first], 0, a.Map(value => value > 0.125 ? 1 : 0));
        Check("finite", new FiniteKernel(7), [withHoles], 0, holed.Map(value => double.IsFinite(value) ? value : 7));
        Check("root", default(RootKernel), [first], 1e-6, a.Map(value => Math.Sqrt(Math.Max(value, 0))));
        Check("combine", new CombineKernel(-2, 3), [first, second], 1e-6, a * -2 + b * 3);
        Check("multiply", default(MultiplyKernel), [first, second], 1e-6, a * b);
        Check("divide", new DivideKernel(0.25f), [first, second], 1e-5, a.Zip(b, (p, q) => q < 0.25 ? 0 : p / q));
        c.Expect(c.Upload(a, b).AddInPlace(second, 3, -2), 1e-6, a * -2 + b * 3, b);
    }

    public static void Reductions(KernelCase c)
    {
        Plain a = c.Random(1, -1, 2),
            weights = c.Random(2).Map(value => value < 0.4 ? 0 : value);
        IEnumerable<double> kept = a.Values.Where((_, i) => weights.Values[i] > 0);
        Volume values = c.Upload(a),
            mask = c.Upload(weights);
        c.Run("weighted sum", 2, () => values.Sum(mask));
        c.Run("minimum", 1, () => values.Min());
        c.Run("maximum", 1, () => values.Max());
        c.Run("row spans", 1, () => Footprint.OfMarks(mask, mask.Grid));
        c.Expect(
            () => [.. Footprint.OfMarks(mask, mask.Grid).Rows.SelectMany(row => new double[] { row.Start, row.End })],
            0,
            () =>

                [
                    .. weights
                        .Values.Chunk(mask.Grid.SizeX)
                        .SelectMany(row =>
                            new double[] { Math.Max(Array.FindIndex(row, w => w != 0), 0), Array.FindLastIndex(row, w => w != 0) + 1 }
                        ),
                ]
        );
        c.Expect(
            () => [values.Sum(), values.Sum(mask), values.Min(), values.Max(), values.Min(mask), values.Max(mask)],
            1e-5,
            () =>

                [
                    a.Values.Sum(),
                    (a * weights).Values.Sum(),
                    a.Values.Min(),
                    a.Values.Max(),
                    kept.DefaultIfEmpty(float.MaxValue).Min(),
                    kept.DefaultIfEmpty(float.MinValue).Max(),
                ]
        );
    }
}
