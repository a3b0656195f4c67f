using static Gpu.Registration.CheckSettings;

namespace Gpu.Registration;

/// <summary>What is measured on one subject alone, to be held to the others' later.</summary>
/// <param name="Measures">By <see cref="Measure"/>; NaN for what cannot be told.</param>
/// <param name="Fit">At each of <see cref="SitesOf"/>: how its edges agree with the template's. NaN outside tissue and outside its view.</param>
/// <param name="Lack">There, the share of the template's tissue for which it shows none.</param>
internal sealed record SubjectEvidence(Dictionary<string, double> Measures, Half[] Fit, Half[] Lack)
{
    /// <summary>For a subject that an earlier release finished.</summary>
    public static SubjectEvidence None => new([], [], []);

    public static Grid SitesOf(Grid template) =>
        template.Isotropic(
            Math.Max(Math.Pow(template.CellSize * template.Count / Sites, 1.0 / template.Axes.Length), template.FinestSpacing)
        );

    /// <param name="template">The round's.</param>
    /// <param name="scan">The subject's first image.</param>
    /// <param name="mapping">From the one to the other.</param>
    /// <param name="warped">The scan on the template's whole grid.</param>
    /// <param name="labels">On that grid.</param>
    /// <param name="lines">Of the scan.</param>
    public static SubjectEvidence Of(
        PreparedImage template,
        PreparedImage scan,
        Mapping mapping,
        Contribution warped,
        LabelMap? labels,
        ScanLines lines
    )
    {
        using var pair = new AlignedPair(template, scan, mapping, OutlierWeights.Spacing(template));
        (Grid grid, Grid sites, double tissueSize) = (pair.Fixed.Grid, SitesOf(warped.Values.Grid), template.Extent.Size);
        Vector3D reach =
            pair.Aspect * Math.Max(Math.Max(SiteReach * tissueSize, SiteOverlap * sites.FinestSpacing) / grid.FinestSpacing, 1);
        using Mapping coarse = template.Device.Resample(mapping, grid);
        using Volume tissue = pair.Fixed.Copy().RampInPlace(OutlierSettings.Missed),
            shown = tissue.Copy().MultiplyInPlace(pair.Weights),
            jacobian = coarse.Jacobian();
        double size = Math.Pow(Math.Abs(jacobian.Mean(shown)), 1.0 / grid.Axes.Length);
        (double least, double most) = mapping.Affine.StretchRange();
        Dictionary<string, double> measures = new()
        {
            [Measure.Size] = size,
            [Measure.Stretch] = grid.Axes.Length == 3 ? most / least : double.NaN,
            [Measure.Coverage] = Coverage(template, scan, coarse, tissue),
            [Measure.Stray] = Stray(scan, tissue, coarse, jacobian, reach, size),
            [Measure.Sharpness] = lines.Sharpness(size * SharpnessReach * tissueSize),
            [Measure.Noise] = lines.Noise,
            [Measure.Ghost] = lines.Ghost,
        };
        if (labels is not null)
            measures[Measure.LabelEdges] = LabelBoundaries.Contrast(labels, warped, BoundaryReach * tissueSize);

        Image Pooled(Volume values)
        {
            using Volume smooth = values.Smoothed(reach);
            return smooth.ToImage();
        }

        float brightness = (float)(pair.Warped.Mean(shown) / Math.Max(pair.Fixed.Mean(shown), ImageSurvey.Empty));
        using Volume expected = pair.Fixed.Copy().RescaleInPlace(0, brightness),
            lacking = pair.Warped.Copy().DivideInPlace(expected, ImageSurvey.Empty).RampInPlace(Lacking).MultiplyInPlace(shown),
            agreement = OutlierWeights.Fit(pair, reach);
        (Image all, Image known, Image lack, Image fit) = (Pooled(tissue), Pooled(shown), Pooled(lacking), agreement.ToImage());
        Half[] AtSites(Func<Vector3D, double> value) =>
            [
                .. Enumerable
                    .Range(0, sites.Count)
                    .Select(sites.World)
                    .Select(site =>
                        all.At(site) is > SiteTissue and var some && known.At(site) > SiteKnown * some ? (Half)value(site) : Half.NaN
                    ),
            ];
        return new(measures, AtSites(fit.At), AtSites(site => lack.At(site) / known.At(site)));
    }

    public static SubjectEvidence Read(BinaryReader reader) =>
        new(reader.ReadTable(reader.ReadString, reader.ReadDouble), reader.ReadValues<Half>(), reader.ReadValues<Half>());

    public void Write(BinaryWriter writer)
    {
        writer.WriteTable(Measures, writer.Write, writer.Write);
        writer.WriteValues<Half>(Fit);
        writer.WriteValues<Half>(Lack);
    }

    /// <summary>By the field of view alone: what a mask leaves out, the user knows of.</summary>
    private static double Coverage(PreparedImage template, PreparedImage scan, Mapping coarse, Volume tissue)
    {
        if (!scan.IsCutOff)
            return 1;
        using Volume inView = tissue.AllocateLike().FillWithCoverage(coarse, scan.View),
            usual = template.Known(Mapping.Identity, tissue.Grid, tissue.Grid.FinestSpacing) ?? tissue.AllocateLike().Fill(1);
        return inView.Mean(usual.MultiplyInPlace(tissue));
    }

    /// <summary>All of the scan's tissue, less what the mapping lays on or near the template's.</summary>
    private static double Stray(PreparedImage scan, Volume usual, Mapping coarse, Volume jacobian, Vector3D reach, double size)
    {
        Grid grid = jacobian.Grid,
            own = scan.Grid.Isotropic(size * grid.FinestSpacing);
        Volume Tissue(Mapping mapping, Grid on)
        {
            Volume tissue = scan.Sampled(mapping, on, own.FinestSpacing).RampInPlace(OutlierSettings.Missed);
            using Volume? known = scan.Known(mapping, on, own.FinestSpacing);
            return known is null ? tissue : tissue.MultiplyInPlace(known);
        }

        using Volume near = usual.Smoothed(reach).RampInPlace(NearTissue),
            landed = Tissue(coarse, grid),
            whole = Tissue(Mapping.Identity, own);
        return Math.Max(1 - Math.Abs(landed.MultiplyInPlace(near).Sum(jacobian)) * grid.CellSize / (whole.Sum() * own.CellSize), 0);
    }
}
