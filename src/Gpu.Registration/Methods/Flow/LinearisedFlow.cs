namespace Gpu.Registration;

/// <summary>The flow's energy at one resolution, linearised about the last warp, and its alternating minimisation.</summary>
internal sealed class LinearisedFlow : IDisposable
{
    private readonly Level level;
    private readonly Mapping mapping;
    private readonly FlowMethod method;
    private readonly FlowSettings settings;
    private readonly Vector3D units;
    private readonly LandmarkPulls? landmarks;

    public LinearisedFlow(
        Level level,
        Mapping mapping,
        FlowMethod method,
        FlowSettings settings,
        IReadOnlyCollection<Landmark> pairs,
        Vector3D sharpness
    )
    {
        (this.level, this.mapping, this.method, this.settings) = (level, mapping, method, settings);
        // Motion across thick slices is poorly seen. Counting it in smaller units makes it stiffer than motion within them.
        units = level.Aspect.Times(Vector3D.Of(axis => Math.Pow(sharpness[axis], 1.5)));
        Affine toNominal = Affine.Scaling(Vector3D.Of(axis => units[axis] > 0 ? 1 / units[axis] : 0)),
            back = mapping.Affine.Inverse();
        Flow = mapping.Field!.Copy().RebaseInPlace(toNominal);
        Trend = Flow.AllocateLike().Fill(0);
        Linear = Flow.AllocateLike(4);
        Terms = Flow.AllocateLike(FlowTerms.Count);
        Affine toFlow = toNominal * level.Grid.WorldToVoxel;
        landmarks = pairs.Count == 0 ? null : new(level, method, pairs, pair => toFlow.ApplyToVector(back.Apply(pair.Moving) - pair.Fixed));
    }

    /// <summary>The part of the field that costs no smoothness, in nominal voxels. It is constant within a linearisation.</summary>
    public Volume Trend { get; }

    /// <summary>The rest of the field.</summary>
    public Volume Flow { get; }

    /// <summary>See <see cref="LineariseKernel"/>.</summary>
    public Volume Linear { get; }

    /// <summary>See <see cref="FlowTerms"/>.</summary>
    public Volume Terms { get; }

    /// <summary>Warps the moving image and takes its derivatives. Returns the mean squared difference.</summary>
    public double Linearise(Volume fixedImage)
    {
        level.WarpMoving(mapping);
        if (method.Trend > 0)
        {
            Flow.AddInPlace(Trend).Smooth(level.Aspect * method.Trend, Trend);
            Flow.AddInPlace(Trend, -1);
        }

        Vector3D sigma = level.Aspect * method.DerivativeSigma;
        level.Warped.DericheGradient(sigma, Linear.Component(0, 3));
        level.Warped.AddInPlace(fixedImage, -1).Deriche(sigma, (0, 0, 0), Linear.Component(3));
        level.Device.Launch(new LineariseKernel(units.ToFloats()), Flow.Shape, Linear, Flow);
        return level.Warped.MultiplyInPlace(level.Warped).Sum(level.Weights) / level.Grid.Count;
    }

    public void Reweigh()
    {
        static float Sharpness(double sigma) => (float)(1 / (sigma * sigma));
        var weights = new FlowWeightsKernel(
            Sharpness(method.DataSigma),
            Sharpness(method.SmoothnessSigma),
            (float)method.Alpha,
            level.Aspect.ToFloats()
        );
        level.Device.Launch(weights, Flow.Shape, Linear, Flow, Terms);
        level.Device.Launch(
            new FlowTermsKernel((float)settings.Damping, (float)settings.Caution, level.Weights is not null),
            Flow.Shape,
            Linear,
            Flow,
            Terms,
            level.Weights
        );
        landmarks?.AddTo(Terms, Flow, Trend);
    }

    /// <summary>New weights, then an increment that lowers the quadratic energy that they define. Neither step raises the robust energy.</summary>
    public void Improve(CubeSystem system, int sweeps)
    {
        Reweigh();
        system.Solve(Terms, sweeps);
        system.AddTo(Flow);
    }

    /// <summary>Writes the flow into the mapping.</summary>
    public void Commit() => Flow.CopyTo(mapping.Field!).AddInPlace(Trend).RebaseInPlace(Affine.Scaling(units));

    public void Dispose()
    {
        Flow.Dispose();
        Trend.Dispose();
        Linear.Dispose();
        Terms.Dispose();
        landmarks?.Dispose();
    }
}
