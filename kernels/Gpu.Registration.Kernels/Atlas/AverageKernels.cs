namespace Gpu.Registration.Kernels;

/// <summary>The components of a cohort's running sums.</summary>
internal static class CohortSums
{
    /// <summary>The sums of the weights and of the weighted values and squares; the extremes of the values that count fully.</summary>
    public const int Weight = 0,
        Values = 1,
        Squares = 2,
        Least = 3,
        Most = 4,
        Components = 5;

    /// <summary>A voxel needs this much weight, in subjects, to have a mean.</summary>
    public const float LeastWeight = 0.05f;
}

/// <summary>Adds a subject, who counts as <paramref name="share"/> subjects, to the sums. Views: sums, values, weights.</summary>
internal readonly struct AccumulateKernel(float share) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (sums, values, weights) = views;
        T value = T.Load(values, site.Index),
            weight = T.Load(weights, site.Index),
            say = weight * share;
        (Triple<T>.Load(sums, site.Index) + new Triple<T>(say, say * value, say * value * value)).Store(sums, site.Index);
        int least = site.Index + CohortSums.Least * sums.Stride,
            most = site.Index + CohortSums.Most * sums.Stride;
        T.Store(sums, least, T.Min(T.Load(sums, least), T.IfLess(weight, 0.99f, float.MaxValue, value)));
        T.Store(sums, most, T.Max(T.Load(sums, most), T.IfLess(weight, 0.99f, float.MinValue, value)));
    }
}

/// <summary>
/// The mean without a lone outlier. The value furthest from the mean loses its weight as it goes from 3 to 4.5 times
/// (the others' standard deviation + <paramref name="floor"/>) from their mean. That takes three subjects. Views: sums, target.
/// </summary>
internal readonly struct TrimmedMeanKernel(float floor) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (sums, target) = views;
        Triple<T> total = Triple<T>.Load(sums, site.Index);
        T least = T.Load(sums, site.Index + CohortSums.Least * sums.Stride),
            most = T.Load(sums, site.Index + CohortSums.Most * sums.Stride);
        T mean = total.Y / T.Max(total.X, CohortSums.LeastWeight),
            extreme = T.IfLess(most, least, mean, T.IfLess(mean - least, most - mean, most, least));
        T others = T.Max(total.X - 1f, 1.9f),
            theirMean = (total.Y - extreme) / others;
        T deviation = T.Sqrt(T.Max(total.Z - extreme * extreme - others * theirMean * theirMean, 0f) / (others - 1f));
        T dropped =
            LaneMath.Clamp<T>(T.MulAdd(T.Abs(extreme - theirMean) / (deviation + floor), 1 / 1.5f, -2f), 0f, 1f)
            * T.IfLess(total.X, 2.9f, 0f, 1f);
        T.Store(
            target,
            site.Index,
            T.IfLess(total.X, CohortSums.LeastWeight, 0f, (total.Y - dropped * extreme) / T.Max(total.X - dropped, CohortSums.LeastWeight))
        );
    }
}
