namespace Gpu.Registration.Kernels;

/// <summary>
/// The pointwise work on both sides of a separable filter, fused into its first and last pass to save trips through memory.
/// A stage may use six views; the passes keep the last two for their intermediate results. It must not write what it loads.
/// </summary>
internal interface IFilterStage
{
    /// <summary>1 or 3. With 1, only the X of each triple counts.</summary>
    static abstract int Channels { get; }

    Triple<T> Load<T, TView>(int index, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView;

    void Store<T, TView>(in Site site, in Views<TView> views, in Triple<T> filtered)
        where T : struct, ILanes<T>
        where TView : struct, IView;
}
