namespace Gpu.Registration;

/// <summary>One channel's scans in the mean space, after one interpolation each and with the same intensities, and their mean.</summary>
internal sealed class MatchedSeries
{
    /// <summary>Where a scan was stripped, it counts so little in the mean.</summary>
    private const float BlankWeight = 1e-4f;

    private readonly ChannelSeries series;
    private readonly ScanFit[] fits;
    private readonly Image[] warped;

    /// <summary>For each scan, whether it shows each voxel.</summary>
    private readonly bool[][] shown;

    public MatchedSeries(ChannelSeries series, ScanFit[] fits, IReadOnlyList<Volume> fields, Grid grid)
    {
        (this.series, this.fits, warped, shown) = (series, fits, new Image[series.Scans.Count], new bool[series.Scans.Count][]);
        Device device = series.Scans[0].Device;
        (Low, High) = (series.Scans.Average(scan => scan.Survey.Low), series.Scans.Average(scan => scan.Survey.High));
        using Volume sum = device.Allocate(grid).Fill(0),
            weight = sum.Copy();
        for (int i = 0; i < warped.Length; i++)
        {
            using Mapping mapping = device.Resample(series.To(i, fields), grid);
            using Volume values = Matched(i, mapping),
                known = Shown(series.Scans[i], mapping);
            (warped[i], shown[i]) = (values.ToImage(), Array.ConvertAll(known.ToArray(), share => share > 0.5f));
            weight.AddInPlace(known.ClampInPlace(BlankWeight));
            sum.AddInPlace(known.MultiplyInPlace(values));
        }

        Template = sum.DivideInPlace(weight, 0).ToImage();
    }

    public Image Template { get; }

    /// <summary>The template's background, and its bright tissue.</summary>
    public float Low { get; }

    /// <inheritdoc cref="Low"/>
    public float High { get; }

    /// <summary>1 where all scans show something, within a mask.</summary>
    public Image Compared(Image? mask)
    {
        var compared = new Image(Template.Grid);
        for (int i = 0; i < compared.Voxels.Length; i++)
        {
            bool counts = mask is null || mask.Voxels[i] > 0;
            foreach (bool[] one in shown)
                counts &= one[i];
            compared.Voxels[i] = counts ? 1 : 0;
        }

        return compared;
    }

    /// <summary>Whether a scan and another show a voxel, and it is no outlier.</summary>
    public bool IsCompared(int scan, int voxel)
    {
        int others = 0;
        foreach (bool[] one in shown)
            others += one[voxel] ? 1 : 0;
        return shown[scan][voxel] && others > 1 && fits[scan].Outliers.At(Template.Grid.World(voxel)) < 0.5;
    }

    /// <summary>A scan, and how it differs from another; see <see cref="VisitImage"/>.</summary>
    public VisitImage Beside(int scan, int first, LabelMap? labels)
    {
        if (scan == first)
            return new() { Warped = warped[scan] };
        var difference = new Image(Template.Grid);
        for (int i = 0; i < difference.Voxels.Length; i++)
            difference.Voxels[i] = shown[scan][i] && shown[first][i] ? warped[scan].Voxels[i] - warped[first].Voxels[i] : 0;
        (Grid lattice, float[] own, float[] other) = (fits[scan].Outliers.Grid, fits[scan].Outliers.Voxels, fits[first].Outliers.Voxels);
        Image signed = Pooled(difference, lattice);
        for (int i = 0; i < own.Length; i++)
            signed.Voxels[i] = Math.Max(own[i], other[i]) * Math.Sign(signed.Voxels[i]);
        TissueExtent tissue = series.Scans[0].Extent with { Centre = series.Poses[0].Inverse().Apply(series.Scans[0].Extent.Centre) };
        DoubtfulRegion[] Parts(int sign) =>
            new DoubtMap(new(lattice, Array.ConvertAll(signed.Voxels, doubt => Math.Max(sign * doubt, 0))), tissue)
                .Regions(labels, ChangeSettings.SmallestLesion, ChangeSettings.MostLesions);
        return new()
        {
            Warped = warped[scan],
            Difference = difference,
            Brighter = Parts(1),
            Darker = Parts(-1),
            Unexplained = signed,
        };
    }

    private static Volume Shown(PreparedImage scan, Mapping mapping)
    {
        Volume known = mapping.Field!.AllocateLike(1).FillWithCoverage(mapping, scan.View);
        if (!Blanks.Surround(scan))
            return known;
        using Volume filled = scan.Pyramid.Finest.Copy().ThresholdInPlace(0),
            seen = filled.Warped(mapping, known.Grid, Interpolation.Linear, Outside.Zero);
        return known.MultiplyInPlace(seen);
    }

    /// <summary>An outlier's rim reaches into tissue that differs only by noise, and must take the sign of its core.</summary>
    private Image Pooled(Image difference, Grid lattice)
    {
        using Volume fine = series.Scans[0].Device.Upload(difference),
            coarse = fine.On(lattice),
            pooled = coarse.Smoothed(lattice.Aspect(lattice.FinestSpacing) * ChangeSettings.SignReach);
        return pooled.ToImage();
    }

    /// <summary>A new volume, from the scan's own values, of which none is cut off.</summary>
    private Volume Matched(int index, Mapping mapping)
    {
        (PreparedImage scan, ImageSurvey survey, Grid grid) = (series.Scans[index], series.Scans[index].Survey, mapping.Field!.Grid);
        using Volume source = scan.OwnValues(survey.Box);
        Volume values = scan.Device.Allocate(grid);
        source.Warp(mapping, values, Interpolation.Cubic, Outside.Zero, survey.Background);
        // Cubic convolution undershoots at edges, which must not turn a magnitude negative.
        values.ClampInPlace(Math.Min(source.Min(), survey.Background));
        if (survey.IsHounsfield || fits.Length == 0)
            return values;
        using Volume coarse = scan.Device.Upload(fits[index].Gain),
            gain = coarse.On(grid);
        values.RescaleInPlace(survey.Low, (High - Low) / (survey.High - survey.Low)).MultiplyInPlace(gain);
        return values.RescaleInPlace(-Low, 1);
    }
}
