namespace Gpu.Registration;

/// <summary>The intensities of a phantom's tissues.</summary>
public enum PhantomContrast
{
    /// <summary>T1-weighted MR: white matter brighter than grey; fluid and bone both dark.</summary>
    T1,

    /// <summary>T2-weighted MR: fluid brightest.</summary>
    T2,

    /// <summary>Proton-density MR: little contrast within the brain.</summary>
    PD,

    /// <summary>CT in a soft-tissue window: bone brightest, fluid dark.</summary>
    CT,
}

/// <summary>What phantom to make.</summary>
public sealed record PhantomOptions
{
    /// <summary>The voxel size in millimetres. The head is of adult size.</summary>
    public double Spacing { get; init; } = 2;

    /// <summary>The intensities of the tissues.</summary>
    public PhantomContrast Contrast { get; init; }

    /// <summary>The standard deviation of Rician noise, in percent of the brightest brain tissue.</summary>
    public double Noise { get; init; }

    /// <summary>The range of a smooth gain over the head, in percent: 20 means from 0.9 to 1.1.</summary>
    public double Inhomogeneity { get; init; }

    /// <summary>The mean length over the head, in millimetres, of a smooth random warp.</summary>
    public double Warp { get; init; }

    /// <summary>The size of a random affine change: up to this many degrees, millimetres and percent along each axis.</summary>
    public double Pose { get; init; }

    /// <summary>Chooses the warp, pose, gain and noise. The anatomy is always the same.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>The percent of its volume that a ball in the left hemisphere has lost. The tissue around it follows, and keeps its own.</summary>
    public double Atrophy { get; init; }

    /// <summary>Above 0, it is the same head scanned again: turned and shifted a little, with another gain and other noise.</summary>
    public int Visit { get; init; }
}

/// <summary>A synthetic head with a folded cortex, known tissues and a known warp.</summary>
public sealed class Phantom
{
    private Phantom(Image image, LabelMap labels, DisplacementField warp) => (Image, Labels, Warp) = (image, labels, warp);

    /// <summary>Intensities from 0 to about 255.</summary>
    public Image Image { get; }

    /// <summary>1 fluid, 2 cortex, 3 white matter, 4 deep nuclei, 5 skull, 6 scalp.</summary>
    public LabelMap Labels { get; }

    /// <summary>The true map from this phantom to the unwarped one: what registering with this one as the fixed image should find.</summary>
    public DisplacementField Warp { get; }

    /// <summary>Makes a phantom. The same options give the same voxels.</summary>
    /// <exception cref="InputException">An option is out of range.</exception>
    public static Phantom Create(PhantomOptions? options = null) => Create(options ?? new(), 0);

    internal static Phantom Create(PhantomOptions options, int threads)
    {
        InputException.Require(options.Spacing is >= 0.4 and <= 16, "spacing", "it must lie between 0.4 and 16 mm");
        InputException.Require(options.Noise is >= 0 and <= 100, "noise", "it must lie between 0 and 100 percent");
        InputException.Require(options.Inhomogeneity is >= 0 and < 200, "inhomogeneity", "it must be at least 0 and under 200 percent");
        InputException.Require(options.Warp is >= 0 and <= 10, "warp", "it must lie between 0 and 10 mm, beyond which it would fold");
        InputException.Require(options.Pose is >= 0 and <= 20, "pose", "it must lie between 0 and 20");
        InputException.Require(options.Atrophy is >= 0 and <= 80, "atrophy", "it must lie between 0 and 80 percent");
        InputException.Require(options.Visit is >= 0 and <= 100, "visit", "it must lie between 0 and 100");
        var random = new Random(options.Seed);
        Vector3D Uniform() => Vector3D.Of(_ => (2 * random.NextDouble() - 1) * options.Pose);
        Affine pose =
            Affine.Translation(Uniform())
            * Affine.Rotation(Uniform() * (Math.PI / 180))
            * Affine.Scaling(Vector3D.All(1) + Uniform() / 100);
        RandomWaves[] waves = [.. Enumerable.Range(0, 3).Select(_ => new RandomWaves(random, 8, 90, 200))];
        Vector3D Smooth(Vector3D p) => new(waves[0].At(p), waves[1].At(p), waves[2].At(p));
        double scale = options.Warp / HeadAnatomy.Interior.Average(p => Smooth(p).Length);
        if (options.Visit > 0)
            options = options with { Seed = unchecked(options.Seed * 101 + options.Visit * 1_000_003) };
        var again = new Random(options.Seed);
        Vector3D Slight() => Vector3D.Of(_ => options.Visit == 0 ? 0 : 2 * again.NextDouble() - 1);
        Affine inScanner = Affine.Translation(Slight() * 4) * Affine.Rotation(Slight() * 0.07);
        Vector3D Source(Vector3D p) => BeforeAtrophy(pose.Apply(scale == 0 ? p : p + Smooth(p) * scale), options.Atrophy / 100);
        return Create(options, DisplacementField.Of(GridFor(options.Spacing), p => Source(inScanner.Apply(p)), threads), threads);
    }

    internal static Grid GridFor(double spacing)
    {
        Vector3D sizes = Vector3D.Of(axis => Math.Ceiling(HeadAnatomy.FieldOfView[axis] / spacing));
        return new(
            (int)sizes.X,
            (int)sizes.Y,
            (int)sizes.Z,
            (Affine.FlipRas * Affine.Scaling(Vector3D.All(spacing))).ShiftedToMap((sizes - Vector3D.All(1)) / 2, default)
        );
    }

    /// <summary>The anatomy is evaluated where each voxel maps to, so a warp adds no interpolation blur.</summary>
    internal static Phantom Create(PhantomOptions options, DisplacementField warp, int threads = 0)
    {
        Grid grid = warp.Grid;
        var gain = new RandomWaves(new Random(options.Seed + 7919), 4, 300, 600);
        double[] gains = [.. HeadAnatomy.Interior.Select(gain.At)];
        double middle = (gains.Max() + gains.Min()) / 2,
            slope = options.Inhomogeneity / 100 / (gains.Max() - gains.Min());
        double[] intensities = HeadAnatomy.Intensities(options.Contrast);
        double sigma = options.Noise / 100 * intensities[1..5].Max();
        var image = new Image(grid) { Name = "phantom" };
        var labels = new Image(grid);
        Workers.For(
            grid.SizeZ,
            threads,
            (z, _) =>
            {
                var random = new Random(unchecked(options.Seed * 100_003 + z * 7 + (int)options.Contrast));
                for (int i = grid.IndexOf(0, 0, z); i < grid.IndexOf(0, 0, z + 1); i++)
                {
                    Vector3D point = grid.World(i);
                    (double value, labels.Voxels[i]) = HeadAnatomy.At(point + warp[i], grid.FinestSpacing, intensities);
                    value *= slope == 0 ? 1 : 1 + slope * (gain.At(point) - middle);
                    image.Voxels[i] = (float)(
                        sigma == 0 ? value : double.Hypot(value + sigma * random.NextGaussian(), sigma * random.NextGaussian())
                    );
                }
            }
        );
        return new(image, new(labels, [0, 1, 2, 3, 4, 5, 6]), warp);
    }

    /// <summary>Where a point lay before the ball lost a share of its volume.</summary>
    private static Vector3D BeforeAtrophy(Vector3D point, double share)
    {
        const double Ball = 25 * 25 * 25;
        Vector3D centre = new(28, 5, 10);
        double cube = Math.Pow((point - centre).Length, 3);
        return share == 0 || cube == 0 ? point : centre + (point - centre) * Math.Cbrt(Math.Min(1 / (1 - share), 1 + Ball * share / cube));
    }
}
