namespace Gpu.Registration.Tests;

internal static class CohortCases
{
    /// <summary>Four subjects that agree to within 0.05, but for the first, which is far off in every other column.</summary>
    public static void TrimmedMean(KernelCase c)
    {
        Plain[] values = [.. Enumerable.Range(1, 4).Select(seed => c.Random(seed, 0.5, 0.55))];
        Plain outlier = new(c.Grid, (x, y, z) => values[0][x, y, z] + (x % 2) * (y % 2 == 0 ? 2 : -2)),
            partial = c.Random(5, 0, 0.9),
            zero = partial * 0,
            one = zero + 1;
        Volume sums = c.Upload(zero, zero, zero, zero + 1e30, zero + -1e30),
            mean = c.Target();
        foreach ((Plain value, Plain weight) in new[] { (outlier, one), (values[1], one), (values[2], one) })
            c.Device.Launch(new AccumulateKernel(1), c.Grid.Shape, sums, c.Upload(value), c.Upload(weight));
        c.Launch("accumulate", 12, new AccumulateKernel(2), sums, c.Upload(values[3]), c.Upload(partial * 0.5));
        Plain rest = values[1] + values[2] + values[3] * partial;
        c.Expect(
            sums,
            1e-5,
            partial + 3,
            outlier + rest,
            outlier * outlier + values[1] * values[1] + values[2] * values[2] + values[3] * values[3] * partial,
            outlier.Zip(values[1], Math.Min).Zip(values[2], Math.Min),
            outlier.Zip(values[1], Math.Max).Zip(values[2], Math.Max)
        );

        c.Launch("trimmed mean", 6, new TrimmedMeanKernel(0.05f), sums, mean);
        Plain without = rest / (partial + 2),
            with = (rest + outlier) / (partial + 3);
        c.Expect(mean, 1e-4, new Plain(c.Grid, (x, y, z) => (x % 2 == 1 ? without : with)[x, y, z]));
    }
}
