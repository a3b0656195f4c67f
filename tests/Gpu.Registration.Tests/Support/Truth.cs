using System.Collections.Concurrent;

namespace Gpu.Registration.Tests;

/// <summary>Inputs with known answers, and distances to those answers.</summary>
internal static class Truth
{
    private static readonly ConcurrentDictionary<PhantomOptions, Phantom> Made = [];

    /// <summary>Oblique, anisotropic, left-handed and off the origin.</summary>
    public static Grid Oblique(int x = 20, int y = 17, int z = 12) =>
        new(x, y, z, Affine.Translation(new(-31, 12, 57)) * Affine.Rotation(new(0.3, -0.2, 0.5)) * Affine.Scaling(new(-1.1, 0.8, 2.5)));

    public static Phantom Head(PhantomOptions options) => Made.GetOrAdd(options, key => Phantom.Create(key));

    public static Phantom Head(double spacing = 3) => Head(new PhantomOptions { Spacing = spacing });

    public static Phantom Warped(double spacing = 3, int seed = 1) =>
        Head(
            new PhantomOptions
            {
                Spacing = spacing,
                Seed = seed,
                Warp = 4,
                Pose = 5,
            }
        );

    public static Image Noise(Grid grid, int seed = 1)
    {
        var random = new Random(seed);
        return new(grid, [.. Enumerable.Range(0, grid.Count).Select(_ => random.NextSingle())]);
    }

    public static Image With(this Image image, Func<float, float> change) => new(image.Grid, [.. image.Voxels.Select(change)]);

    /// <summary>The same voxels elsewhere in the world.</summary>
    public static Image MovedBy(this Image image, Affine motion) =>
        new(new(image.Grid.SizeX, image.Grid.SizeY, image.Grid.SizeZ, motion * image.Grid.VoxelToWorld), image.Voxels);

    public static Image Stripped(this Phantom phantom) =>
        new(phantom.Image.Grid, [.. phantom.Image.Voxels.Select((value, i) => phantom.Labels[i] is >= 1 and <= 4 ? value : 0)]);

    public static IEnumerable<Vector3D> Brain(this Phantom phantom) =>
        Enumerable.Range(0, phantom.Image.Grid.Count).Where(i => phantom.Labels[i] is >= 1 and <= 4).Select(phantom.Image.Grid.World);

    public static double MeanDistance(this IEnumerable<Vector3D> points, Func<Vector3D, Vector3D> a, Func<Vector3D, Vector3D> b) =>
        points.Average(point => (a(point) - b(point)).Length);

    /// <summary>The mean error over the brain, in millimetres, of a map to the unwarped phantom.</summary>
    public static double Error(this Phantom phantom, Transform found) => phantom.Brain().MeanDistance(found.Apply, phantom.Warp.Apply);

    public static RegistrationResult Register(Image fixedImage, Image moving, RegistrationMethod method, LinearModel? linear = null) =>
        Registrar.Register(Devices.Cpu, new(fixedImage, moving), new() { Method = method, Linear = linear });

    /// <summary>The folded voxels after a method has met a strongly warped and noisy head.</summary>
    public static long FoldsUnderNoise(RegistrationMethod method, double warp, double noise) =>
        Register(
            Head(
                new PhantomOptions
                {
                    Spacing = 5,
                    Warp = warp,
                    Noise = noise,
                }
            ).Image,
            Head(5).Image,
            method
        ).Diagnostics.FoldedVoxels;

    public static double Correlation(IEnumerable<float> a, IEnumerable<float> b) =>
        MathNet.Numerics.Statistics.Correlation.Pearson(a.Select(value => (double)value), b.Select(value => (double)value));

    public static void AssertBelow(this double value, double limit) =>
        Assert.True(value < limit, Invariant($"{value} is not below {limit}"));

    public static void AssertAbove(this double value, double limit) =>
        Assert.True(value > limit, Invariant($"{value} is not above {limit}"));

    public static void AssertBelow(this float value, double limit) => ((double)value).AssertBelow(limit);

    public static void AssertAbove(this float value, double limit) => ((double)value).AssertAbove(limit);

    public static void AssertNear(this Vector3D actual, Vector3D expected, double tolerance) =>
        Assert.True((actual - expected).Length <= tolerance, $"{actual} is not {expected}");
}
