using System.Collections.Concurrent;

namespace Gpu.Registration.Tests;

/// <summary>A head at one visit, in which a ball has changed its volume evenly, as in an elastic body.</summary>
/// <param name="Change">Of the ball's volume, as a share.</param>
/// <param name="Seed">Of the noise and the bias, and of the pose in the scanner.</param>
internal sealed record Ageing(double Change, int Seed)
{
    private const double Radius = 34;

    private static readonly ConcurrentDictionary<Ageing, (Image, LabelMap)> Made = [];

    public double Spacing { get; init; } = 3;

    /// <summary>Of all lengths, as by a scanner's drift.</summary>
    public double Scale { get; init; } = 1;

    /// <summary>The seed of the head's own shape; 0 for none.</summary>
    public int Person { get; init; }

    public PhantomContrast Contrast { get; init; }

    public Image Image => Made.GetOrAdd(this, Make).Item1;

    /// <summary>1 is the ball's core, and 2 a ball of the same size beside it, which keeps its volume.</summary>
    public LabelMap Labels => Made.GetOrAdd(this, Make).Item2;

    public Visit Visit => new(Image) { Labels = Labels };

    /// <summary>From the scanner's points to the head's.</summary>
    public Affine Pose
    {
        get
        {
            var random = new Random(Seed);
            Vector3D Uniform() => Vector3D.Of(_ => 2 * random.NextDouble() - 1);
            return Affine.Translation(Uniform() * 4) * Affine.Rotation(Uniform() * 0.07).Scaled(1 / Scale);
        }
    }

    private static (Image, LabelMap) Make(Ageing visit)
    {
        Affine pose = visit.Pose;
        Vector3D centre = new(24, 5, 10);
        Vector3D Source(Vector3D point)
        {
            Vector3D p = pose.Apply(point);
            p += Vector3D.Of(axis => Math.Sin(p[(axis + 1) % 3] / 30 + visit.Person * (axis + 1.7))) * (visit.Person == 0 ? 0 : 4);
            double cube = Math.Pow((p - centre).Length, 3),
                ball = Math.Pow(Radius, 3),
                before = cube < ball * (1 + visit.Change) ? cube / (1 + visit.Change) : cube - ball * visit.Change;
            return centre + (p - centre) * Math.Cbrt(before / cube);
        }

        Grid grid = Phantom.GridFor(visit.Spacing);
        var warp = DisplacementField.Of(grid, Source, 0);
        var options =
            new PhantomOptions { Spacing = visit.Spacing, Seed = visit.Seed, Noise = 2, Inhomogeneity = 25, Contrast = visit.Contrast };
        long Label(Vector3D p) =>
            (p - centre).Length < 0.7 * Radius ? 1
            : (p - centre with { X = -38 }).Length < 0.7 * Radius ? 2
            : 0;
        return (
            Phantom.Create(options, warp).Image, new(grid, [.. Enumerable.Range(0, grid.Count).Select(i => Label(grid.World(i) + warp[i]))])
        );
    }
}
