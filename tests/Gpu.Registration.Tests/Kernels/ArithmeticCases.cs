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
        c.Expect(c.Target().Fill(3), 0, a.Map(_ => 3));
        c.Expect(
            c.Upload(holed).Rescale(0.25f, 2, -1, 0.3f),
            1e-6,
            holed.Map(value => double.IsFinite(value) ? Math.Clamp((value - 0.25) * 2, -1, 0.3) : -1)
        );
        c.Expect(c.Upload(a, b).Add(c.Upload(b), 3, -2), 1e-6, a * -2 + b * 3, b);
        c.Expect(c.Upload(a).Multiply(c.Upload(b)), 1e-6, a * b);
        c.Expect(c.Upload(a).Divide(c.Upload(b), 0.25f), 1e-5, a.Zip(b, (p, q) => q < 0.25 ? 0 : p / q));
        c.Expect(c.Upload(a).Threshold(0.125f), 0, a.Map(value => value > 0.125 ? 1 : 0));
        Volume finite = c.Target();
        c.Device.Launch(new FiniteKernel(7), c.Grid.Shape, c.Upload(holed), finite);
        c.Expect(finite, 0, holed.Map(value => double.IsFinite(value) ? value : 7));
    }

    public static void Reductions(KernelCase c)
    {
        Plain a = c.Random(1, -1, 2),
            weights = c.Random(2).Map(value => value < 0.4 ? 0 : value);
        double[] kept = [.. a.Values.Where((_, i) => weights.Values[i] > 0)];
        Volume values = c.Upload(a),
            mask = c.Upload(weights);
        c.Expect(
            [values.Sum(), values.Sum(mask), values.Min(), values.Max(), values.Min(mask), values.Max(mask)],
            1e-5,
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
