namespace Gpu.Registration.Tests;

internal static class FilterCases
{
    public static void ShortFilters(KernelCase c)
    {
        Plain[] field = Plain.RandomField(c.Grid, 1, 1);
        foreach (FilterTaps taps in new[] { FilterTaps.Gaussian(new(1.4, 0.7, 0)), FilterTaps.Window(new(2, 1, 3)) })
        {
            Volume one = c.Target(),
                three = c.Target(3);
            string name = taps.X.Falloff == 1 ? "window mean" : "Gaussian";
            c.Filter(name, 2, taps, default(BlurStage), c.Upload(field[0]), one);
            c.Filter(name + " of a field", 6, taps, default(FieldBlurStage), c.Upload(field), three);
            Plain[] expected = Array.ConvertAll(field, component => component.Filtered(taps));
            c.Expect(one, 1e-5, expected[0]);
            c.Expect(three, 1e-5, expected);
        }
    }

    public static void FilterOfSpans(KernelCase c)
    {
        Plain[] field = Plain.RandomField(c.Grid, 1, 1),
            earlier = Plain.RandomField(c.Grid, 4, 1);
        var random = new Random(1);
        RowSpan[] rows =
        [
            .. Enumerable
                .Range(0, c.Grid.SizeY * c.Grid.SizeZ)
                .Select(row =>
                    row % 3 == 2 ? default : new RowSpan(random.Next(c.Grid.SizeX / 2), c.Grid.SizeX - random.Next(c.Grid.SizeX / 2))
                ),
        ];
        var footprint = new Footprint(c.Grid.Shape, rows);
        FilterTaps taps = FilterTaps.Gaussian(new(1, 0.7, 0.5));
        Volume source = c.Upload(field),
            target = c.Upload(earlier),
            spans = c.Own(c.Device.Upload(footprint));
        c.Run("Gaussian of a field, in spans", 6, () => c.Device.FilterIn(footprint, taps, default(SpanBlurStage), source, target, spans));
        bool Holds(int x, int y, int z) => rows[z * c.Grid.SizeY + y] is var span && x >= span.Start && x < span.End;
        c.Expect(
            target,
            1e-5,
            [
                .. field
                    .Select(component => component.Filtered(taps))
                    .Zip(earlier, (smooth, old) => new Plain(c.Grid, (x, y, z) => (Holds(x, y, z) ? smooth : old)[x, y, z])),
            ]
        );

        Plain weights = c.Random(7, -0.1, 1);
        Volume relaxed = c.Upload(earlier),
            ofWeights = c.Upload(weights);
        c.Run("relaxing, in spans", 10, () =>
            c.Device.LaunchIn(footprint, new RelaxKernel(2), c.Grid.Shape, relaxed, source, ofWeights, spans)
        );
        var shares = new Plain(c.Grid, (x, y, z) => Holds(x, y, z) ? Math.Clamp(2 * weights[x, y, z], 0, 1) : 0);
        c.Expect(
            relaxed,
            1e-5,
            [.. earlier.Zip(field, (from, to) => new Plain(c.Grid, (x, y, z) => double.Lerp(from[x, y, z], to[x, y, z], shares[x, y, z])))]
        );
    }

    /// <summary>Against the sampled Gaussian and its derivatives themselves, so the tolerance is the error of Deriche's fit.</summary>
    public static void RecursiveGaussian(KernelCase c)
    {
        Plain a = c.Random(1);
        Volume source = c.Upload(a);
        Vector3D sigma = new(1.5, 3, 2);
        Plain Exact(params int[] orders) =>
            orders
                .Index()
                .Aggregate(a, (plain, axis) => plain.Convolved(axis.Index, 18, k =>
                    {
                        double s = sigma[axis.Index],
                            gaussian = Math.Exp(-0.5 * k * k / (s * s)) / (s * Math.Sqrt(Math.Tau));
                        return gaussian
                            * (
                                axis.Item == 0 ? 1
                                : axis.Item == 1 ? -k / (s * s)
                                : (k * k / (s * s) - 1) / (s * s)
                            );
                    }));
        foreach ((int X, int Y, int Z) order in new[] { (0, 0, 0), (2, 0, 0), (0, 1, 2) })
        {
            Volume target = c.Target();
            c.Run("Deriche, three axes and two transposes", 10, () => source.Deriche(sigma, order, target));
            // Deriche's fit of the second derivative is good to about 2% of its peak.
            c.Expect(target, order == (0, 0, 0) ? 2e-3 : 5e-3, Exact(order.X, order.Y, order.Z));
        }
        Volume gradient = c.Target(3);
        source.DericheGradient(sigma, gradient);
        c.Expect(gradient, 1e-3, Exact(1, 0, 0), Exact(0, 1, 0), Exact(0, 0, 1));
    }
}
