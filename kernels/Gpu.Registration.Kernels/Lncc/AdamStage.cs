namespace Gpu.Registration.Kernels;

/// <summary>
/// One iteration's Adam constants: the bias corrections 1 / (1 - beta^t) of the two moment, and the second one's decay rate.
/// Step is in nominal voxels.
/// </summary>
internal readonly record struct AdamStep(float BiasCorrection1, float BiasCorrection2, float Beta2, float Epsilon, float Step);

/// <summary>
/// Turns the smoothed running mean of the force into a step, and composes it into the field. The three components share one second
/// moment, so the step keeps its direction. The pressure's undivided differences, times <paramref name="penalty"/>, join the step.
/// Views: mean force, second moment (updated), field, new field, pressure (see <see cref="PressureKernel"/>).
/// </summary>
internal readonly struct AdamStage(AdamStep adam, Float3 aspect, Float3 penalty) : IFilterStage
{
    public static int Components => 3;

    public static bool FiltersProducts => false;

    [MethodImpl(AggressiveInlining)]
    public void Store<T, TView>(in Site site, in Views<TView> views, in Triple<T> filtered)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (_, moment, field, target, pressure) = views;
        UpwindComposition.Store(site, field, Step(site.Index, moment, filtered) + PenaltyStep<T, TView>(site, pressure), target);
    }

    [MethodImpl(Compile.Apart)]
    private Triple<T> PenaltyStep<T, TView>(in Site site, TView pressure)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> => site.Differences<T, TView>(pressure) * penalty;

    [MethodImpl(Compile.Apart)]
    private Triple<T> Step<T, TView>(int index, TView moment, in Triple<T> mean)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        T second = T.MulAdd(
            T.Load(moment, index),
            adam.Beta2,
            mean.Dot(mean) * (adam.BiasCorrection1 * adam.BiasCorrection1 * (1 - adam.Beta2))
        );
        T.Store(moment, index, LaneMath.Flush(second));
        return mean * aspect * (adam.Step * adam.BiasCorrection1 / (T.Sqrt(second * adam.BiasCorrection2) + adam.Epsilon));
    }
}
