namespace Gpu.Registration;

/// <summary>
/// The subjects' bias fields do not cancel in a small cohort: their mean stays in the template, and no comparison among them shows it.
/// It is estimated as N3 does (Sled et al., 1998), as the smooth gain whose removal sharpens the histogram, and since anatomy can pass for it,
/// only as much is removed as the mean of the subjects' own fields would keep by chance.
/// </summary>
internal static class SharedBias
{
    /// <summary>The RMS log gain that anatomy alone makes the estimate show.</summary>
    private const double Anatomy = 0.015;

    private const int Bins = 200,
        Rounds = 30;

    /// <summary>Divides a template, whose background is 0 and whose bright tissue is near 1, by it.</summary>
    /// <param name="template">The mean of the subjects.</param>
    /// <param name="expected">See <see cref="CohortAverage.ExpectedBias"/>.</param>
    public static void RemoveInPlace(Volume template, double expected)
    {
        // In a coarse image most voxels mix two tissues, and the histogram has no modes to sharpen.
        if (template.Grid.LongestSide < 60 * template.Grid.FinestSpacing)
            return;
        Grid lattice = template.Grid.Isotropic(template.Grid.LongestSide / (template.Grid.Axes.Length == 3 ? 40 : 120));
        using Volume sparse = template.On(lattice);
        (Vector3D Point, double Value)[] logs =
        [
            .. sparse
                .ToArray()
                .Index()
                .Where(voxel => voxel.Item > 0.3)
                .Select(voxel => (lattice.World(voxel.Index), Math.Log(voxel.Item))),
        ];
        // A freer field takes up more of the anatomy too, so it pays only where the bias is strong.
        bool Supports(int degree) => logs.Length >= 50 * PolynomialFit.Terms(degree);
        if (!Supports(2) || expected < Anatomy / 10)
            return;

        double[] field = new double[logs.Length],
            bowl = Bowl([.. logs.Select(sample => (sample.Point - lattice.Centre) / lattice.LongestSide)]);
        var fit = new PolynomialFit(expected > 2 * Anatomy && Supports(4) ? 4 : 2, lattice, Array.ConvertAll(logs, sample => sample.Point));
        double[] wanted = field;
        for (int round = 0; round < Rounds; round++)
        {
            double[] pulls = PullsToModes([.. logs.Select((sample, i) => sample.Value - field[i])]);
            double[] next = [.. field.Select((value, i) => value - 2 * pulls[i])];
            double depth = next.Zip(bowl, (value, shape) => value * shape).Sum();
            wanted = [.. next.Select((value, i) => value - depth * bowl[i])];
            field = fit.Fitted(wanted);
        }

        Func<Vector3D, double> bias = fit.To(wanted);
        double mean = field.Average(),
            size = Math.Sqrt(field.Average(value => (value - mean) * (value - mean))),
            low = field.Min(),
            high = field.Max();
        double trust = expected * expected / (expected * expected + Anatomy * Anatomy) * Math.Min(1, 2.5 * expected / (size + 1e-9));
        using Volume coarse = template.Device.Upload(
            Image.Of(lattice, point => Math.Exp(trust * (mean - Math.Clamp(bias(point), low, high))), 1)
        );
        using Volume gain = coarse.On(template.Grid);
        template.MultiplyInPlace(gain);
    }

    /// <summary>
    /// The pattern from an organ's middle to its rim, with a mean of 0 and a length of 1. The estimate must not hold it: a darker cortex
    /// and partial volume make the same pattern, so taking it out would sharpen the histogram by flattening the anatomy.
    /// </summary>
    private static double[] Bowl(Vector3D[] points)
    {
        var moments = new PointCloudMoments();
        Array.ForEach(points, point => moments.Add(point, default));
        // The ridge keeps a plane's covariance invertible.
        Affine precision = moments.Covariance.Plus(Affine.Identity.Scaled(1e-6)).Inverse();
        double[] squares = Array.ConvertAll(points, point => (point - moments.Centre).Dot(precision.Apply(point - moments.Centre)));
        double mean = squares.Average(),
            length = Math.Sqrt(squares.Sum(square => (square - mean) * (square - mean)));
        return Array.ConvertAll(squares, square => (square - mean) / length);
    }

    /// <summary>For each value, the step to the mean of the values near it, which leads uphill in their histogram.</summary>
    private static double[] PullsToModes(double[] values)
    {
        const double Low = -1.5,
            Width = 0.01,
            Sigma = 4;
        int[] bins = Array.ConvertAll(values, value => Math.Clamp((int)((value - Low) / Width), 0, Bins - 1));
        var counts = new double[Bins];
        foreach (int bin in bins)
            counts[bin]++;
        double Near(int bin, Func<int, double> of) =>
            Enumerable.Range(0, Bins).Sum(other => counts[other] * Math.Exp(-0.5 * Math.Pow((other - bin) / Sigma, 2)) * of(other));
        double[] pulls = [.. Enumerable.Range(0, Bins).Select(bin => Width * Near(bin, other => other - bin) / (Near(bin, _ => 1) + 1e-9))];
        return Array.ConvertAll(bins, bin => pulls[bin]);
    }
}
