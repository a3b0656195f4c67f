using System.Runtime.Intrinsics;

namespace Gpu.Registration;

/// <summary>Matches and fits in turn, at one resolution.</summary>
internal sealed class IcpIteration
{
    private readonly Device device;
    private readonly Hypersurface model;
    private readonly IcpEstimate estimate;
    private readonly IcpMethod method;
    private readonly Func<SurfacePoint, bool>? isKnown;
    private readonly double spacing;
    private readonly float[] importance;
    private readonly int[] blocks;
    private SurfacePoint[] mapped;
    private SurfacePoint[]? matches;

    /// <param name="device">For its threads.</param>
    /// <param name="scene">The fixed image's points.</param>
    /// <param name="model">The moving image.</param>
    /// <param name="estimate">What is fitted.</param>
    /// <param name="method">The settings.</param>
    /// <param name="spacing">The nominal voxel, in millimetres.</param>
    /// <param name="isKnown">Whether the moving image says anything about a place; null for everywhere.</param>
    public IcpIteration(
        Device device,
        SurfacePoint[] scene,
        Hypersurface model,
        IcpEstimate estimate,
        IcpMethod method,
        double spacing,
        Func<SurfacePoint, bool>? isKnown
    )
    {
        (this.device, this.model, this.estimate, this.method, this.spacing, this.isKnown) = (
            device,
            model,
            estimate,
            method,
            spacing,
            isKnown
        );
        double mean = scene.Average(point => point.Gradient.Length) + 1e-30;
        importance = Array.ConvertAll(scene, point =>
            method.Gradient is GradientUse.Weight or GradientUse.Both ? (float)(point.Gradient.Length / mean) : 1
        );
        (blocks, Rejected, Weights) = (new int[scene.Length], new bool[scene.Length], [.. importance]);
        estimate.Bind(scene);
        mapped = estimate.Mapped();
    }

    public bool[] Rejected { get; }

    public float[] Weights { get; }

    /// <summary>Each point's weighted squared distance from its match in space, in square millimetres.</summary>
    public double[] Residuals => [.. mapped.Select((point, i) => Weights[i] * Math.Pow((point.Place - matches![i].Place).Length, 2))];

    /// <summary>
    /// Closest points creep, since most of a match is the point itself. So matches are sought ahead of the points, along their
    /// last move; if that raises the energy, the step is taken back and a plain one follows.
    /// </summary>
    /// <param name="iterations">The most to run.</param>
    /// <param name="momentum">The largest share of the last move to look ahead by.</param>
    /// <param name="done">Gets the energy per point after each.</param>
    public void Run(int iterations, double momentum, Action<double> done)
    {
        SurfacePoint[] last = mapped;
        for (int iteration = 0, streak = 0, still = 0; iteration < iterations && still < 3; iteration++)
        {
            (SurfacePoint[] before, SurfacePoint[]? old, Action undo) = (mapped, matches, estimate.Remember());
            double ahead = Math.Min(momentum, streak / (streak + 2.0)),
                roughness = Roughness();
            Match(last, ahead);
            double energyBefore = old is null ? double.MaxValue : Distances(before, old) + roughness;
            estimate.Fit(matches!, Weights);
            mapped = estimate.Mapped();
            double energy = Distances(mapped, matches!) + Roughness();
            if (energy > energyBefore && (ahead > 0 || method.Confidence == 1))
            {
                undo();
                (mapped, matches, energy, streak) = (before, old, energyBefore, -1);
            }
            still = LargestMove(before, mapped) > 0.002 * spacing ? 0 : still + 1;
            (last, streak) = (before, streak + 1);
            done(energy / mapped.Length);
        }
    }

    /// <summary>A sample of the points tells well enough.</summary>
    private static double LargestMove(SurfacePoint[] from, SurfacePoint[] to) =>
        Enumerable.Range(0, (from.Length + 31) / 32).Max(i => (from[32 * i].Place - to[32 * i].Place).Length);

    /// <summary>In squared nominal voxels, like the distances.</summary>
    private double Roughness() =>
        estimate.Stiffness.Warp * (estimate.Warp?.Roughness() ?? 0) / (spacing * spacing)
        + estimate.Stiffness.Bias * (estimate.Bias?.Roughness() ?? 0) * method.IntensityWeight * method.IntensityWeight;

    [MethodImpl(AggressiveOptimization)]
    private double Distances(SurfacePoint[] points, SurfacePoint[] others)
    {
        double sum = 0;
        for (int i = 0; i < points.Length; i++)
            sum += Weights[i] * Squared(model.Offset(points[i], others[i]));
        return sum;
    }

    private static float Squared(Vector256<float> offset) => Vector256.Dot(offset, offset);

    private void Match(SurfacePoint[] last, double ahead)
    {
        var (found, offsets) = (new SurfacePoint[mapped.Length], new Vector256<float>[mapped.Length]);
        device.ForRanges(found.Length, 512, (first, end) => Match(last, ahead, found, offsets, first, end));
        matches = found;
        if (method.Confidence < 1)
            MatchRejection.Apply(
                offsets,
                method.Gradient is GradientUse.Match or GradientUse.Both ? 7 : 4,
                method.Confidence,
                Weights,
                Rejected
            );
    }

    [MethodImpl(AggressiveOptimization)]
    private void Match(SurfacePoint[] last, double ahead, SurfacePoint[] found, Vector256<float>[] offsets, int first, int end)
    {
        for (int i = first; i < end; i++)
        {
            SurfacePoint query = mapped[i] with
            {
                Place = mapped[i].Place + (mapped[i].Place - last[i].Place) * ahead,
                Intensity = mapped[i].Intensity + (mapped[i].Intensity - last[i].Intensity) * ahead,
            };
            blocks[i] = matches is null && i > first ? blocks[i - 1] : blocks[i];
            found[i] = model.Closest(query, ref blocks[i]);
            // The nearest centroid's block need not hold the closest point, so the old match stays when it is closer.
            if (matches is not null && Squared(model.Offset(query, matches[i])) < Squared(model.Offset(query, found[i])))
                found[i] = matches[i];
            offsets[i] = model.Offset(query, found[i]);
            Weights[i] = isKnown?.Invoke(query) == false ? 0 : importance[i];
        }
    }
}
