using static Gpu.Registration.CheckSettings;

namespace Gpu.Registration;

/// <summary>How well a cohort fits its template at each site. Where anatomy varies, all fit badly, and nobody is in doubt.</summary>
internal sealed class SiteNorms
{
    private readonly Grid sites;
    private readonly (double Median, double Spread)[] fit,
        lack;

    /// <summary>Of the sites that have a norm.</summary>
    private readonly TissueExtent? tissue;

    private SiteNorms(Grid sites, (double Median, double)[] fit, (double, double)[] lack)
    {
        (this.sites, this.fit, this.lack) = (sites, fit, lack);
        List<Vector3D> points = [.. Enumerable.Range(0, sites.Count).Where(site => double.IsFinite(fit[site].Median)).Select(sites.World)];
        var moments = new PointCloudMoments();
        points.ForEach(point => moments.Add(point, point));
        double size = Math.Pow(points.Count * sites.CellSize, 1.0 / sites.Axes.Length);
        tissue = points.Count == 0 ? null : new(moments.Centre, moments.Covariance, size, points);
    }

    /// <param name="template">The template's grid.</param>
    /// <param name="cohort">The subjects that are in it.</param>
    public static SiteNorms Of(Grid template, IEnumerable<SubjectEvidence> cohort)
    {
        Grid sites = SubjectEvidence.SitesOf(template);
        SubjectEvidence[] measured = [.. cohort.Where(subject => subject.Fit.Length == sites.Count)];
        (double, double)[] Norms(Func<SubjectEvidence, Half[]> map, double leastSpread) =>
            [
                .. from site in Enumerable.Range(0, sites.Count)
                   let values = measured.Select(subject => (double)map(subject)[site]).Where(double.IsFinite).ToArray()
                   select values.Length < Math.Max(SiteShared * measured.Length, LeastPeers)
                       ? (double.NaN, double.NaN)
                       : (Robust.Median(values), double.Hypot(Robust.Deviation(values), leastSpread)),
            ];
        return new(sites, Norms(subject => subject.Fit, FitSpread), Norms(subject => subject.Lack, LackSpread));
    }

    public static SiteNorms Read(BinaryReader reader) =>
        new(reader.ReadGrid(), reader.ReadValues<(double, double)>(), reader.ReadValues<(double, double)>());

    public void Write(BinaryWriter writer)
    {
        writer.Write(sites);
        writer.WriteValues<(double, double)>(fit);
        writer.WriteValues<(double, double)>(lack);
    }

    /// <summary>On the sites; null where there is nothing to compare.</summary>
    public DoubtMap? Doubt(SubjectEvidence subject)
    {
        float At(int site) =>
            (float)Math.Max(
                SiteDoubt.At((fit[site].Median - (double)subject.Fit[site]) / fit[site].Spread),
                SiteDoubt.At(((double)subject.Lack[site] - lack[site].Median) / lack[site].Spread)
            );
        return subject.Fit.Length == sites.Count && tissue is not null
            ? new(new(sites, [.. Enumerable.Range(0, sites.Count).Select(At)]), tissue)
            : null;
    }
}
