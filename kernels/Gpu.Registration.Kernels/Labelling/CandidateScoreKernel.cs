namespace Gpu.Registration.Kernels;

/// <summary>
/// What a learned correction adds to a candidate's log-probability: a network with one layer of rectified units.
/// The launch is that of <see cref="CandidateFeaturesKernel"/>.
/// Views: features, weights (one row: the units' weights for each feature, then their biases, then their output weights), target.
/// </summary>
/// <param name="features">How many a candidate has.</param>
internal readonly struct CandidateScoreKernel(int features) : IKernel
{
    public const int Units = 32;

    private const int Row = Shape.RowAlignment;

    [MethodImpl(Compile.Apart)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (all, weights, target) = views;
        TView own = all.From((site.Index - site.X) * features + site.X);
        T score = 0f;
        for (int unit = 0; unit < Units; unit++)
        {
            T input = weights.Read(features * Units + unit);
            for (int feature = 0; feature < features; feature++)
                input = T.MulAdd(T.Load(own, feature * Row), weights.Read(feature * Units + unit), input);
            score = T.MulAdd(T.Max(input, 0f), weights.Read((features + 1) * Units + unit), score);
        }

        T.Store(target, site.Index, score);
    }
}
