namespace Gpu.Registration.Kernels;

/// <summary>
/// The pointwise work after a separable filter, fused into its last pass to save a trip through memory. The filter reads view A.
/// A stage may use six views; the passes keep the last two for their intermediate results. It must not write what is filtered.
/// </summary>
internal interface IFilterStage
{
    /// <summary>1 or 3. With 1, only the X of each triple counts.</summary>
    static abstract int Components { get; }

    /// <summary>True to filter the <see cref="WindowProducts"/> of views A and B instead.</summary>
    static abstract bool FiltersProducts { get; }

    void Store<T, TView>(in Site site, in Views<TView> views, in Triple<T> filtered)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>;
}
