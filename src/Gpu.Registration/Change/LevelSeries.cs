using static Gpu.Registration.ChangeSettings;

namespace Gpu.Registration;

/// <summary>
/// One channel's scans at one level, each held to the mean of the others. Every look interpolates each scan once,
/// and learns more of their differences in bias and blur, and of their outliers.
/// </summary>
internal sealed class LevelSeries : IDisposable
{
    private readonly ChannelSeries series;
    private readonly ChangeLevel level;
    private readonly Vector3D[] blurs;
    private readonly double[] slopes;
    private readonly Owned<Volume> sources,
        known,
        says;
    private Owned<Volume>? gains;

    /// <param name="series">At least two scans.</param>
    /// <param name="level">Where they are compared.</param>
    /// <param name="fields">Of each visit so far; null in the linear stage.</param>
    /// <param name="earlier">The level before, whose outliers hold for the first look.</param>
    public LevelSeries(ChannelSeries series, ChangeLevel level, IReadOnlyList<Volume>? fields, LevelSeries? earlier)
    {
        (this.series, this.level, blurs, slopes) = (series, level, new Vector3D[series.Scans.Count], new double[series.Scans.Count]);
        sources = new(series.Scans.Select((_, i) => EquallyBlurred(i)));
        known = new(series.Scans.Select((scan, i) => Known(scan, series.To(i, fields))));
        Mask(fields);
        says = new(series.Scans.Select((scan, i) => earlier?.says[i].On(level.Lattice) ?? scan.Device.Allocate(level.Lattice).Fill(1)));
    }

    /// <summary>The scans whose terms differ. Of two, the second's force is the first's with the sign turned.</summary>
    public int Distinct => sources.Count == 2 ? 1 : sources.Count;

    /// <summary>New <see cref="ShiftTerms"/> for each of the <see cref="Distinct"/> scans, in which the usual edge counts 1.</summary>
    public Owned<Volume> Look(IReadOnlyList<Volume>? fields)
    {
        using Owned<Volume> seen = new(sources.Select((_, i) => Seen(i, fields)));
        gains?.Dispose();
        gains = DifferentialBias.Gains(seen, known, says);
        foreach ((Volume image, Volume gain) in seen.Zip(gains))
        {
            using Volume fine = gain.On(level.Grid);
            image.MultiplyInPlace(fine);
        }

        using var others = new OtherVisits(seen, known, says);
        // The others' sums hold the says as they were, and each scan takes its own part out before it changes its say.
        var terms = new Owned<Volume>(Enumerable.Range(0, Distinct).Select(i => Terms(i, others)));
        if (Distinct == 1)
        {
            says[0].CopyTo(says[1]);
            (blurs[1], slopes[1]) = (-blurs[0], slopes[0]);
        }

        Vector3D shared = blurs.Aggregate((a, b) => a + b) / blurs.Length;
        for (int i = 0; i < blurs.Length; i++)
            blurs[i] -= shared;
        return terms;
    }

    /// <summary>What the last look learnt of a scan.</summary>
    public ScanFit Fit(int scan)
    {
        using Volume weights = known[scan].On(level.Lattice),
            anyOther = weights.AllocateLike().Fill(0),
            outliers = says[scan].Copy().ComplementInPlace().RampInPlace(Unexplained);
        foreach (Volume other in known.Where((_, i) => i != scan))
        {
            using Volume one = other.On(level.Lattice);
            anyOther.AddInPlace(one);
        }

        weights.MultiplyInPlace(anyOther.ClampInPlace(0, 1)).RampInPlace(InView);
        return new(gains![scan].ToImage(), outliers.MultiplyInPlace(weights).ToImage(), slopes[scan]);
    }

    public void Dispose()
    {
        sources.Dispose();
        known.Dispose();
        says.Dispose();
        gains?.Dispose();
    }

    private Volume Seen(int scan, IReadOnlyList<Volume>? fields)
    {
        using Volume warped = sources[scan].Warped(series.To(scan, fields), level.Grid, Interpolation.Cubic, Outside.Border);
        return DifferentialBlur.Applied(warped, blurs[scan]);
    }

    private Volume Terms(int scan, OtherVisits others)
    {
        (Volume image, Volume residual, Volume weights) = others.Beside(scan);
        using Owned<Volume> held = new([image, residual, weights]);
        using (Volume counted = says[scan].On(level.Grid).MultiplyInPlace(weights))
            blurs[scan] = DifferentialBlur.Improved(blurs[scan], residual, image, counted);
        using Volume tissue = image.Warped(Mapping.Identity, level.Lattice, Interpolation.Nearest, Outside.Border);
        Volume terms = level.Terms(image, residual, weights);
        slopes[scan] = TermWeights.ApplyInPlace(terms, tissue.ThresholdInPlace(ImageSurvey.Tissue), says[scan], level);
        return terms;
    }

    /// <summary>A new volume of a scan's level, as blurred along each of its axes as the coarsest scan is in that direction.</summary>
    private Volume EquallyBlurred(int scan)
    {
        Affine Voxel(int i) => (series.Poses[i].Inverse() * Pyramid.GridAt(series.Scans[i].Grid, level.Spacing).VoxelToWorld).Linear;
        (Volume own, Affine axes) = (series.Scans[scan].Pyramid.At(level.Spacing), Voxel(scan));
        double Sigma(int axis)
        {
            double widest = Enumerable.Range(0, series.Scans.Count).Max(i => Voxel(i).Transposed.ApplyToVector(axes[axis]).Length),
                ratio = widest / axes[axis].Dot(axes[axis]);
            return Math.Sqrt(VoxelBlur * Math.Max(ratio * ratio - 1, 0));
        }

        return own.Smoothed(Vector3D.Of(axis => own.Grid.Size(axis) == 1 ? 0 : Sigma(axis)));
    }

    /// <summary>A visit without a mask of its own takes all the others'. A small one counts only at levels that it can drive.</summary>
    private void Mask(IReadOnlyList<Volume>? fields)
    {
        ChannelSeries first = series.First ?? series;
        foreach ((int visit, PreparedImage scan) in first.Scans.Index())
        {
            using Volume? mask =
                scan.MaskAt(level.Spacing)?.Warped(first.To(visit, fields), level.Grid, Interpolation.Linear, Outside.Zero);
            foreach ((int i, int other) in series.Visits.Index())
            {
                if (mask is not null && (other == visit || first.Scans[other].Mask is null))
                    known[i].MultiplyInPlace(mask);
            }
        }
    }

    /// <summary>A new volume of each voxel's weight. Where a scan was stripped, its rim shows the stripping and not the tissue.</summary>
    private Volume Known(PreparedImage scan, Mapping mapping)
    {
        using Mapping? resampled = mapping.Field is null ? null : scan.Device.Resample(mapping, level.Grid);
        mapping = resampled ?? mapping;
        // Interpolation and gradients in the outermost slices reach beyond the scan, and would push the field there.
        int Less(int axis) => scan.View.Size(axis) > 2 * 2 ? -1 : 0;
        Grid inner = scan.View.Crop(VoxelBox.Whole(scan.View).Grown(Less(0), Less(1), Less(2)));
        Volume weights = scan.Device.Allocate(level.Grid).FillWithCoverage(mapping, inner).RampInPlace(InView);
        if (!Blanks.Surround(scan))
            return weights;
        using var filled = new Pyramid(scan.Pyramid.Finest.Copy().ThresholdInPlace(0));
        Volume marks = filled.At(level.Spacing);
        using Volume smooth = marks.Smoothed(Vector3D.Of(axis => marks.Grid.Size(axis) == 1 ? 0 : RimSigma)),
            inside = smooth.Warped(mapping, level.Grid, Interpolation.Linear, Outside.Border);
        return weights.MultiplyInPlace(inside.RampInPlace(InsideRim));
    }
}

/// <summary>What sets a scan apart from the other visits', beside its shape. Both maps are coarse, and lie in the mean space.</summary>
/// <param name="Gain">Gives it their brightness.</param>
/// <param name="Outliers">1 where it shows something else than they do.</param>
/// <param name="Slope">The mean length of the gradient where it was compared with them, by the voxel.</param>
internal sealed record ScanFit(Image Gain, Image Outliers, double Slope);
