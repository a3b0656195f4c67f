namespace Gpu.Registration.Kernels;

/// <summary>
/// One iteration's Adam constants: the decay rates of the two moments, and their bias corrections 1 / (1 - beta^t).
/// Step is in nominal voxels.
/// </summary>
internal readonly record struct AdamStep(float Beta1, float Beta2, float BiasCorrection1, float BiasCorrection2, float Epsilon, float Step);

/// <summary>
/// Turns the smoothed force into a step by Adam, and composes it into the field. The three components share one second moment,
/// so the step keeps the force's direction. The pressure's undivided differences, times <paramref name="penalty"/>, join the step.
/// Views: force, moments (4 channels, updated), field, new field, pressure (see <see cref="PressureKernel"/>).
/// </summary>
internal readonly struct AdamStage(AdamStep adam, Float3 aspect, Float3 penalty) : IFilterStage
{
    public static int Channels => 3;

    [MethodImpl(AggressiveInlining)]
    public void Store<T, TView>(in Site site, in Views<TView> views, in Triple<T> filtered)
        where T : struct, ILanes<T>
        where TView : struct, IView
    {
        var (_, moments, field, target, pressure) = views;
        UpwindComposition.Store(site, field, Step(site.Index, moments, filtered) + PenaltyStep<T, TView>(site, pressure), target);
    }

    [MethodImpl(AggressiveOptimization)]
    private Triple<T> PenaltyStep<T, TView>(in Site site, TView pressure)
        where T : struct, ILanes<T>
        where TView : struct, IView => site.Differences<T, TView>(pressure) * penalty;

    [MethodImpl(AggressiveOptimization)]
    private Triple<T> Step<T, TView>(int index, TView moments, in Triple<T> force)
        where T : struct, ILanes<T>
        where TView : struct, IView
    {
        Triple<T> first = Triple<T>.MulAdd(Triple<T>.Load(moments, index), adam.Beta1, force * (1 - adam.Beta1));
        T second = T.MulAdd(T.Load(moments, index + 3 * moments.Stride), adam.Beta2, force.Dot(force) * (1 - adam.Beta2));
        first.Store(moments, index);
        T.Store(moments, index + 3 * moments.Stride, LaneMath.Flush(second));
        return first * aspect * (adam.Step * adam.BiasCorrection1 / (T.Sqrt(second * adam.BiasCorrection2) + adam.Epsilon));
    }
}
