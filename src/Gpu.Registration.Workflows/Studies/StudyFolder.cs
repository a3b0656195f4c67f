using System.Text.RegularExpressions;

namespace Gpu.Registration.Workflows;

/// <summary>The folder of a study's results. It never mixes two runs, and looks finished only once report.json is there.</summary>
internal sealed partial class StudyFolder(string folder, StudyDesign design)
{
    private (string Name, StatisticalMap Map)[] Maps =>
        [
            (design.IsFTest ? "f" : "t", StatisticalMap.Statistic),
            ("tfce", StatisticalMap.Tfce),
            ("p", StatisticalMap.P),
            ("p-voxel", StatisticalMap.VoxelP),
            ("p-fdr", StatisticalMap.DiscoveryRate),
            ("p-uncorrected", StatisticalMap.UncorrectedP),
            ("tested", StatisticalMap.Tested),
            ("coverage", StatisticalMap.Coverage),
            ("clusters", StatisticalMap.Clusters),
        ];

    /// <summary>One for each group but the baseline, where there are more than two.</summary>
    public static string[] EffectFiles(StudyDesign design) =>
        design.IsFTest
            ? [.. Names.Folders([.. design.Tested!.Groups.Skip(1)]).Select(group => $"effect-{group}.nii.gz")]
            : ["effect.nii.gz"];

    public string At(string name) => Path.Combine(folder, name);

    /// <summary>The paths that a run may write or delete.</summary>
    /// <exception cref="InputException">The folder holds another kind of result.</exception>
    public IEnumerable<string> Touched() =>
        Maps.Select(map => map.Name + ".nii.gz")
            .Concat([.. EffectFiles(design), "clusters.csv", "cluster-values.csv", "regions.csv", "report.html", "report.json"])
            .Union(Earlier())
            .Select(At);

    /// <summary>Writes all but the reports, and returns the files' names. Once begun it is not interrupted.</summary>
    public List<string> Write(StudyReport report, GridNotes notes, int threads)
    {
        foreach (string name in Earlier())
            File.Delete(At(name));
        List<string> written = [];
        string Add(string name)
        {
            written.Add(name);
            return At(name);
        }

        void Save(string name, Image image) =>
            ImageFile.Save(Add(name), StoredImage.Of([new Image(image.Grid with { Notes = notes }, image.Voxels)]), new(threads));
        foreach ((string name, StatisticalMap map) in Maps)
            Save(name + ".nii.gz", report.Result.Map(map));
        foreach ((int i, string name) in EffectFiles(design).Index())
            Save(name, report.Result.Effect(i));
        StudyTables.WriteClusters(Add("clusters.csv"), report.Result);
        StudyTables.WriteValues(Add("cluster-values.csv"), report.Result);
        if (report.Result.Regions.Count > 0)
            StudyTables.WriteRegions(Add("regions.csv"), report.Result);
        return written;
    }

    [GeneratedRegex(@"^[a-z][^/\\]*\.(csv|nii\.gz)\z")]
    private static partial Regex OwnName();

    private string[] Earlier() => Reports.FilesIn(folder, StudyReport.Format, OwnName().IsMatch);
}
