namespace Gpu.Registration;

/// <summary>The phantom's head as a function of LPS millimetres, built from nested signed distances.</summary>
internal static class HeadAnatomy
{
    public const int Fluid = 1,
        Cortex = 2,
        White = 3,
        Nuclei = 4,
        Skull = 5,
        Scalp = 6;

    public static readonly Vector3D FieldOfView = new(184, 216, 176);

    private const double CortexThickness = 3.2,
        SulcusDepth = 15,
        SulcusHalfWidth = 0.9;

    private static readonly Vector3D Brain = new(62, 77, 57);

    /// <summary>Sulci follow this function's zeros on the brain's surface, which wind like a maze.</summary>
    private static readonly RandomWaves Folds = new(new Random(20), 16, 30, 44);

    /// <summary>A lattice of points inside the head.</summary>
    public static IReadOnlyList<Vector3D> Interior { get; } =
    [
        .. Enumerable
            .Range(0, 17 * 17 * 17)
            .Select(i => new Vector3D(i % 17 - 8, i / 17 % 17 - 8, i / 289 - 8) * 12)
            .Where(p => Depth(p, default, Brain) > -14),
    ];

    /// <summary>By label.</summary>
    public static double[] Intensities(PhantomContrast contrast) =>
        contrast switch
        {
            PhantomContrast.T1 => [0, 35, 120, 180, 140, 30, 225],
            PhantomContrast.T2 => [0, 240, 130, 85, 115, 20, 140],
            PhantomContrast.PD => [0, 215, 190, 155, 180, 25, 170],
            _ => [0, 40, 130, 100, 125, 255, 110],
        };

    /// <summary>The intensity, with partial volume over one voxel, and the label.</summary>
    public static (double Value, int Label) At(Vector3D p, double voxel, double[] intensities)
    {
        double value = 0;
        int label = 0;
        void Paint(int tissue, double depth)
        {
            value = double.Lerp(value, intensities[tissue], Math.Clamp(0.5 + depth / voxel, 0, 1));
            label = depth > 0 ? tissue : label;
        }

        // The head narrows to the front and top, so that no turn maps it onto itself.
        var shaped = new Vector3D(p.X / (1 + 0.0014 * p.Y - 0.0012 * p.Z), p.Y, p.Z / (1 + 0.0010 * p.Y));
        double depth = Depth(shaped, default, Brain);
        Paint(Scalp, depth + 14);
        Paint(Skull, depth + 9);
        Paint(Fluid, depth + 3);
        if (depth < -voxel)
            return (value, label);

        double tissueDepth = Math.Min(depth, double.Hypot(p.X, Math.Max(22 - p.Z - Math.Max(Math.Abs(p.Y) - 30, 0) * 1.6, 0)) - 1.2);
        if (depth < SulcusDepth + CortexThickness + 2 * voxel)
        {
            Vector3D surface = shaped / new Vector3D(shaped.X / Brain.X, shaped.Y / Brain.Y, shaped.Z / Brain.Z).Length;
            tissueDepth = Math.Min(
                tissueDepth,
                double.Hypot(Folds.DistanceToZero(surface), Math.Max(depth - SulcusDepth, 0)) - SulcusHalfWidth
            );
        }
        Paint(Cortex, tissueDepth);
        Paint(White, tissueDepth - CortexThickness);
        Vector3D side = p with { X = Math.Abs(p.X) };
        Paint(Nuclei, Math.Max(Depth(side, new(11, 10, -9), new(8, 13, 8)), Depth(side, new(25, -10, -7), new(6, 14, 9))));
        Paint(Fluid, Depth(side with { Z = p.Z + 0.012 * p.Y * p.Y }, new(10, 0, 10), new(5.5, 30, 6)));
        return (value, label);
    }

    /// <summary>About how far inside an ellipsoid a point lies.</summary>
    private static double Depth(Vector3D point, Vector3D centre, Vector3D radii)
    {
        Vector3D inverse = new(1 / radii.X, 1 / radii.Y, 1 / radii.Z),
            unit = (point - centre).Times(inverse);
        return unit.Length < 1e-6 ? radii.Smallest : (1 - unit.Length) * unit.Length / unit.Times(inverse).Length;
    }
}
