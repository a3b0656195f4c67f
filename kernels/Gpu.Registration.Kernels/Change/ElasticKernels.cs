namespace Gpu.Registration.Kernels;

/// <summary>The weights of a field's energy: half the sum of Bending |Laplacian|^2 + Stretching |gradient|^2.</summary>
internal readonly record struct Elasticity(float Bending, float Stretching);

/// <summary>
/// The stress whose Laplacian is the gradient of a field's <see cref="Elasticity"/>. Second differences are scaled by
/// <paramref name="weights"/>, one for each axis, and the border repeats. Views: field, stress.
/// </summary>
internal readonly struct StressKernel(Float3 weights, Elasticity elasticity) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (field, stress) = views;
        Triple<T> bent = Laplacian<T, TView>(site, field, weights) * elasticity.Bending;
        (bent - Triple<T>.Load(field, site.Index) * elasticity.Stretching).Store(stress, site.Index);
    }

    [MethodImpl(AggressiveInlining)]
    public static Triple<T> Laplacian<T, TView>(in Site site, TView field, in Float3 weights)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> =>
        new(
            OfOne<T, TView>(site, field, weights),
            OfOne<T, TView>(site, field.Component(1), weights),
            OfOne<T, TView>(site, field.Component(2), weights)
        );

    [MethodImpl(Compile.Apart)]
    private static T OfOne<T, TView>(in Site site, TView values, in Float3 weights)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        site.Neighbours(values, out Triple<T> before, out Triple<T> after);
        T twice = T.Load(values, site.Index) * 2f;
        Triple<T> second = (before + after - new Triple<T>(twice, twice, twice)) * weights;
        return second.X + second.Y + second.Z;
    }
}

/// <summary>
/// One step against the gradient of a field's energy and of its <see cref="ShiftTerms"/>, whose force it keeps up to date:
/// step = momentum * step - rate * gradient / (stiffest + trace). Views: stress, terms, step, field; all but the first are updated.
/// </summary>
internal readonly struct ElasticStepKernel(Float3 weights, float stiffest, float momentum, float rate) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (stress, terms, steps, field) = views;
        Move(site.Index, terms, field, Step(site.Index, terms, steps, StressKernel.Laplacian<T, TView>(site, stress, weights)));
    }

    [MethodImpl(Compile.Apart)]
    private static void Move<T, TView>(int index, TView terms, TView field, in Triple<T> step)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        (Triple<T>.Load(field, index) + step).Store(field, index);
        Triple<T> d = Triple<T>.Load(terms, index),
            m = Triple<T>.Load(terms, index + ShiftTerms.Mixed * terms.Stride);
        var change = new Triple<T>(step.Dot(new(d.X, m.Z, m.Y)), step.Dot(new(m.Z, d.Y, m.X)), step.Dot(new(m.Y, m.X, d.Z)));
        index += ShiftTerms.Force * terms.Stride;
        (Triple<T>.Load(terms, index) + change).Store(terms, index);
    }

    [MethodImpl(Compile.Apart)]
    private Triple<T> Step<T, TView>(int index, TView terms, TView steps, in Triple<T> elastic)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Triple<T> d = Triple<T>.Load(terms, index),
            gradient = elastic + Triple<T>.Load(terms, index + ShiftTerms.Force * terms.Stride),
            step = Triple<T>.Load(steps, index) * momentum - gradient * (rate / (d.X + d.Y + d.Z + stiffest));
        step = new(LaneMath.Flush(step.X), LaneMath.Flush(step.Y), LaneMath.Flush(step.Z));
        step.Store(steps, index);
        return step;
    }
}
