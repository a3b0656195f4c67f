namespace Gpu.Registration.Kernels;

// A joint histogram without atomics. The samples are sorted so that each row of their list has one fixed bin. The moving
// intensity falls into three columns by a quadratic B-spline window; column c is centred on bin c - 1.

/// <summary>
/// Turns probes into each sample's place among the bins and its weight, in place of the value and the depth.
/// Beyond a border that cuts through tissue nothing is known; beyond an empty one there is more emptiness.
/// Views: probes (see <see cref="ProbeKernel"/>), the samples' own weights, a mask's probes (optional).
/// </summary>
/// <param name="scale">Bins for each unit of intensity.</param>
/// <param name="lastBin">Brighter samples go there.</param>
/// <param name="empty">Brighter values at the border count as cut through.</param>
/// <param name="masked">Whether there is a mask.</param>
internal readonly struct BinSamplesKernel(float scale, float lastBin, float empty, bool masked) : IKernel
{
    public const int Weight = 4;

    private readonly int masks = masked ? 1 : 0;

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (probes, own, mask) = views;
        int last = site.Index + Weight * probes.Stride;
        T value = T.Load(probes, site.Index),
            weight = T.Load(own, site.Index) * T.IfLess(empty, value, LaneMath.Clamp<T>(T.Load(probes, last) + 0.5f, 0f, 1f), 1f);
        if (masks != 0)
            weight *= T.Load(mask, site.Index);
        T.Store(probes, site.Index, LaneMath.Clamp<T>(value * scale, 0f, lastBin));
        T.Store(probes, last, weight);
    }
}

/// <summary>The histogram of each row of samples. Launch it on (columns, rows). Views: binned samples, histograms.</summary>
internal readonly struct RowHistogramKernel : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (samples, histograms) = views;
        T centre = T.Ramp(site.X - 1),
            sum = 0f;
        for (int i = site.Y * ListLayout.RowLength, end = i + ListLayout.RowLength; i < end; i++)
        {
            T distance = T.Abs(centre - samples.Read(i)),
                outer = T.Max(1.5f - distance, 0f),
                inner = T.Max(0.5f - distance, 0f);
            sum = T.MulAdd(T.MulAdd(inner * -3f, inner, outer * outer), samples.Read(i + BinSamplesKernel.Weight * samples.Stride), sum);
        }
        T.Store(histograms, site.Index, sum * 0.5f);
    }
}

/// <summary>Adds up runs of rows, in order. Views: rows; each run's first row, and after them the end; a row of sums for each run.</summary>
internal readonly struct SumRunsKernel : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (rows, starts, sums) = views;
        T sum = 0f;
        for (int row = (int)starts.Read(site.Y), end = (int)starts.Read(site.Y + 1); row < end; row++)
            sum += T.Load(rows, row * site.Shape.Pitch + site.X);
        T.Store(sums, site.Index, sum);
    }
}

/// <summary>
/// The gradient of mutual information by an affine map of the points, summed down each column of a list over one of several parts.
/// Launch it on (columns, parts, 3): slice a gets the moving image's axis a.
/// Views: binned samples; points (x, y, z, and the fixed bin); the joint histogram's log ratios; sums (by x, y, z and the offset).
/// </summary>
internal readonly struct InformationSlopeKernel(int rows, int ratiosPitch, int bins) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (samples, points, ratios, sums) = views;
        Triple<T> byPoint = Triple<T>.Zero;
        T byOffset = 0f;
        for (int row = site.Y * rows / site.Shape.Y, end = (site.Y + 1) * rows / site.Shape.Y; row < end; row++)
        {
            int i = row * ListLayout.RowLength + site.X;
            T place = T.Load(samples, i),
                bin = T.Floor(place + 0.5f),
                f = place - bin,
                at = T.Offset(bin, T.Load(points, i + 3 * points.Stride), 0f, ratiosPitch, 0, ratiosPitch * bins - 3);
            T slope = (f - 0.5f) * T.Gather(ratios, 0, at) - 2f * f * T.Gather(ratios, 1, at) + (f + 0.5f) * T.Gather(ratios, 2, at);
            // A sample that was clamped to either end does not move.
            slope = T.IfLess(0f, place * (bins - 1f - place), slope, 0f) * T.Load(samples, i + BinSamplesKernel.Weight * samples.Stride);
            slope *= T.Load(samples, i + (1 + site.Z) * samples.Stride);
            byPoint = Triple<T>.MulAdd(Triple<T>.Load(points, i), slope, byPoint);
            byOffset += slope;
        }
        byPoint.Store(sums, site.Index);
        T.Store(sums, site.Index + 3 * sums.Stride, byOffset);
    }
}
