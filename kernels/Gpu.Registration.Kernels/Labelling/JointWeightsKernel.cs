namespace Gpu.Registration.Kernels;

/// <summary>
/// The weights, summing to 1, under which the voters' errors are expected to cancel best (Wang et al. 2013). Two voters' errors go together
/// by the squared mean product of their differences. The launch's x counts a tile's patches, and z the tiles.
/// Views, each with so many rows a tile: differences (<paramref name="taps"/> for each voter), ridges (one a voter: what is added to its own
/// error), matrix (scratch: the voters squared), weights (one a voter).
/// </summary>
internal readonly struct JointWeightsKernel(int voters, int taps) : IKernel
{
    private const int Row = Shape.RowAlignment;

    [MethodImpl(Compile.Apart)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (allDifferences, allRidges, matrices, allWeights) = views;
        int first = site.Z * voters * Row;
        TView differences = allDifferences.From(first * taps + site.X),
            ridges = allRidges.From(first + site.X),
            factor = matrices.From(first * voters + site.X),
            weights = allWeights.From(first + site.X);
        // Cholesky's factor row by row, and with it the first half of the solution for a right side of ones.
        for (int i = 0; i < voters; i++)
        {
            TView own = factor.From(i * voters * Row);
            for (int j = 0; j <= i; j++)
            {
                TView other = factor.From(j * voters * Row);
                T product = Dot<T, TView>(differences.From(i * taps * Row), differences.From(j * taps * Row), taps) / taps,
                    rest = product * product - Dot<T, TView>(own, other, j);
                T.Store(own, j * Row, j < i ? rest / T.Load(other, j * Row) : T.Sqrt(T.Max(rest, 0f) + T.Load(ridges, i * Row)));
            }

            T.Store(weights, i * Row, (1f - Dot<T, TView>(own, weights, i)) / T.Load(own, i * Row));
        }

        T total = 0f;
        for (int i = voters - 1; i >= 0; i--)
        {
            T weight = T.Load(weights, i * Row);
            for (int j = i + 1; j < voters; j++)
                weight -= T.Load(factor, (j * voters + i) * Row) * T.Load(weights, j * Row);
            weight /= T.Load(factor, (i * voters + i) * Row);
            T.Store(weights, i * Row, weight);
            total += weight;
        }

        for (int i = 0; i < voters; i++)
            T.Store(weights, i * Row, T.Load(weights, i * Row) / total);
    }

    [MethodImpl(Compile.Apart)]
    private static T Dot<T, TView>(TView a, TView b, int count)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        T sum = 0f;
        for (int i = 0; i < count * Row; i += Row)
            sum = T.MulAdd(T.Load(a, i), T.Load(b, i), sum);
        return sum;
    }
}
