namespace Gpu.Registration.Kernels;

/// <summary>The fixed image's window mean and floored variance. Views: fixed, fixed again, moments (2 components).</summary>
internal readonly struct FixedMomentsStage(float floor) : IFilterStage
{
    public static int Components => 3;

    public static bool FiltersProducts => true;

    [MethodImpl(AggressiveInlining)]
    public void Store<T, TView>(in Site site, in Views<TView> views, in Triple<T> filtered)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        T.Store(views.C, site.Index, filtered.X);
        T.Store(views.C, site.Index + views.C.Stride, T.Max(filtered.Y - filtered.X * filtered.X, 0f) + floor);
    }
}

/// <summary>The squared local correlation. Views: fixed, warped, fixed moments, target.</summary>
internal readonly struct CorrelationStage(float floor) : IFilterStage
{
    public static int Components => 3;

    public static bool FiltersProducts => true;

    [MethodImpl(AggressiveInlining)]
    public void Store<T, TView>(in Site site, in Views<TView> views, in Triple<T> filtered)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (_, _, moments, target) = views;
        var s = new WindowStatistics<T>(T.Load(moments, site.Index), T.Load(moments, site.Index + moments.Stride), filtered, floor);
        T.Store(target, site.Index, s.Covariance * s.Covariance / (s.FixedVariance * s.MovingVariance));
    }
}

/// <summary>
/// Each window's share (a, b, c) of the derivative of its squared correlation: by a voxel's M, that is 2 (a F - b M - c) / window size.
/// Views: fixed, warped, fixed moments, coefficients (3 components), weights (optional), and samples, which gets the squared
/// correlation of every fourth row of every fourth slice: enough to follow convergence at no cost.
/// </summary>
internal readonly struct CorrelationSlopeStage(float floor, bool weighted) : IFilterStage
{
    public const int SampleStep = 4;

    /// <summary>Darker windows are sampled as 0, so that the samples do not depend on whether empty space is computed.</summary>
    public const float LeastSampled = 0.1f;

    private readonly int weightCount = weighted ? 1 : 0;

    public static int Components => 3;

    public static bool FiltersProducts => true;

    [MethodImpl(AggressiveInlining)]
    public void Store<T, TView>(in Site site, in Views<TView> views, in Triple<T> filtered)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (_, _, moments, coefficients, weights, samples) = views;
        var s = new WindowStatistics<T>(T.Load(moments, site.Index), T.Load(moments, site.Index + moments.Stride), filtered, floor);
        T regression = s.Covariance / s.MovingVariance;
        T a = regression / s.FixedVariance;
        if (weightCount != 0)
            a *= T.Load(weights, site.Index);
        T b = a * regression;
        new Triple<T>(a, b, a * s.FixedMean - b * s.MovingMean).Store(coefficients, site.Index);
        if (((site.Y | site.Z) & (SampleStep - 1)) == 0)
        {
            int row = site.Z / SampleStep * ((site.Shape.Y + SampleStep - 1) / SampleStep) + site.Y / SampleStep;
            T.Store(samples, row * site.Shape.Pitch + site.X, T.IfLess(LeastSampled, s.FixedMean, a * s.Covariance, 0f));
        }
    }
}

/// <summary>A penalty on the squared difference of two images.</summary>
/// <param name="Weight">Beside the squared correlation.</param>
/// <param name="Slack">So much of the difference is free, as a share of the fixed image: a bias or a tissue's own brightness explains it.</param>
internal readonly record struct SquaredDifference(float Weight, float Slack = 0);

/// <summary>
/// The gradient of the summed squared correlation by each voxel's displacement, with axes scaled by <paramref name="aspect"/>.
/// The gradient of minus the <paramref name="difference"/> is added, times the weights, which the coefficients hold already.
/// Views: coefficients, fixed, warped, force (3 components, blended into), weights (optional).
/// </summary>
internal readonly struct CorrelationForceStage(Float3 aspect, SquaredDifference difference, bool weighted, Blend blend) : IFilterStage
{
    private readonly int weightCount = weighted ? 1 : 0;

    public static int Components => 3;

    public static bool FiltersProducts => false;

    [MethodImpl(AggressiveInlining)]
    public void Store<T, TView>(in Site site, in Views<TView> views, in Triple<T> filtered)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (_, fixedImage, warped, force, weights) = views;
        T pull = difference.Weight;
        if (weightCount != 0)
            pull *= T.Load(weights, site.Index);
        T own = T.Load(fixedImage, site.Index),
            other = T.Load(warped, site.Index),
            free = T.Max(T.Min(own - other, own * difference.Slack), own * -difference.Slack),
            slope = (filtered.X + pull) * own - (filtered.Y + pull) * other - filtered.Z - pull * free;
        blend.Into(force, site.Index, site.Differences<T, TView>(warped) * aspect, LaneMath.Flush(slope));
    }
}
