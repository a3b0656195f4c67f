namespace Gpu.Registration.Kernels;

/// <summary>
/// One iteration's Adam constants. Keep* are the moments' decay rates and Unbias* their start-up corrections.
/// Step is in nominal voxels.
/// </summary>
internal readonly record struct AdamStep(float KeepFirst, float KeepSecond, float UnbiasFirst, float UnbiasSecond, float Epsilon, float Step);

/// <summary>
/// Turns the smoothed force into a step by Adam, and composes it into the field. The three components share one second moment,
/// so the step keeps the force's direction. The step is divided by 1 + brake * ((J - 1)^2 / J)^2, with J the field's Jacobian:
/// where it is extreme already, smoothing gets the upper hand. Views: force, moments (4 channels, updated), field, new field.
/// </summary>
internal readonly struct AdamStage(AdamStep adam, Float3 aspect, float brake) : IFilterStage
{
    public static int Channels => 3;

    [MethodImpl(AggressiveInlining)]
    public Triple<T> Load<T, TView>(int index, in Views<TView> views) where T : struct, ILanes<T> where TView : struct, IView =>
        Triple<T>.Load(views.A, index);

    [MethodImpl(AggressiveInlining)]
    public void Store<T, TView>(in Site site, in Views<TView> views, in Triple<T> filtered)
        where T : struct, ILanes<T> where TView : struct, IView
    {
        var (_, moments, field, target) = views;
        UpwindComposition.Store(site, field, Step(site.Index, moments, filtered) * Braking<T, TView>(site, field), target);
    }

    [MethodImpl(AggressiveOptimization)]
    private T Braking<T, TView>(in Site site, TView field) where T : struct, ILanes<T> where TView : struct, IView
    {
        Triple<T> a = site.Differences<T, TView>(field);
        Triple<T> b = site.InChannel(field, 1).Differences<T, TView>(field), c = site.InChannel(field, 2).Differences<T, TView>(field);
        T j = T.Max(new Triple<T>(a.X + 2f, a.Y, a.Z).Dot(new Triple<T>(b.X, b.Y + 2f, b.Z).Cross(new(c.X, c.Y, c.Z + 2f))) * 0.125f, 1e-3f);
        T strain = (j - 1f) * (j - 1f);
        return j * j / T.MulAdd(strain * strain, brake, j * j);
    }

    [MethodImpl(AggressiveOptimization)]
    private Triple<T> Step<T, TView>(int index, TView moments, in Triple<T> force) where T : struct, ILanes<T> where TView : struct, IView
    {
        Triple<T> first = Triple<T>.MulAdd(Triple<T>.Load(moments, index), adam.KeepFirst, force * (1 - adam.KeepFirst));
        T second = T.MulAdd(T.Load(moments, index + 3 * moments.Stride), adam.KeepSecond, force.Dot(force) * (1 - adam.KeepSecond));
        first.Store(moments, index);
        T.Store(moments, index + 3 * moments.Stride, LaneMath.Flush(second));
        return first * aspect * (adam.Step * adam.UnbiasFirst / (T.Sqrt(second * adam.UnbiasSecond) + adam.Epsilon));
    }
}
