using System.Text.RegularExpressions;

namespace Gpu.Registration.Workflows;

/// <summary>The folder with all about one scan's labels. It never mixes two runs, and looks finished only once report.json is there.</summary>
/// <param name="folder">Its path.</param>
/// <param name="isOfTable">True within a table's results, where every file with such a name is ours, whatever became of the report.</param>
internal sealed partial class LabelFolder(string folder, bool isOfTable = false)
{
    public const string LabelsFile = "labels.nii.gz";

    private const string ConfidenceFile = "confidence.nii.gz",
        VolumesFile = "volumes.csv";

    /// <summary>The paths that a run may write or delete, but for the probabilities of new labels.</summary>
    /// <exception cref="InputException">The folder holds another kind of result.</exception>
    public IEnumerable<string> Touched(bool withLabels)
    {
        string[] earlier = Earlier();
        InputException.Require(withLabels || !earlier.Contains(LabelsFile), folder, "it holds a scan of a table; choose another folder");
        RefuseOthersFiles(folder, isOurs: earlier.Length > 0 || File.Exists(At(ConfidenceFile)));
        return earlier
            .Union([ConfidenceFile, VolumesFile, "report.json", "report.html", .. withLabels ? [LabelsFile] : Array.Empty<string>()])
            .Select(At);
    }

    /// <summary>The names of the table and the page are common ones.</summary>
    public static void RefuseOthersFiles(string folder, bool isOurs)
    {
        foreach (string path in new[] { VolumesFile, "report.html" }.Select(name => Path.Combine(folder, name)))
            InputException.Require(
                isOurs || !File.Exists(path),
                path,
                "segment did not write it, and would replace it; choose another folder"
            );
    }

    /// <summary>Deletes an earlier run's files, its report first.</summary>
    public void Clear()
    {
        foreach (string name in Earlier())
            File.Delete(At(name));
    }

    /// <summary>Into the cleared folder. Once begun it is not interrupted.</summary>
    public void Write(LabelReport report, bool withLabels, bool withProbabilities, int threads, IEnumerable<string> warnings)
    {
        List<string> written = [];
        string Add(string name)
        {
            written.Add(name);
            return At(name);
        }

        Image confidence = report.Votes.Confidence();
        if (withLabels)
            ImageFile.Save(Add(LabelsFile), StoredImage.Of([report.Labels]), new(threads));
        ImageFile.Save(Add(ConfidenceFile), StoredImage.Of([confidence]), new(threads));
        foreach (long id in withProbabilities ? report.Votes.Ids : [])
            ImageFile.Save(Add(Invariant($"probabilities/{id}.nii.gz")), StoredImage.Of([report.Votes.Probability(id)]), new(threads));
        report.WriteVolumes(Add(VolumesFile));
        LabelPage.Save(At("report.html"), report, confidence, threads, warnings);
        Json.Save(At("report.json"), report.ToJson(warnings, written));
    }

    [GeneratedRegex(@"^(volumes\.csv|(labels|confidence|probabilities/-?[0-9]+)\.nii\.gz)\z")]
    private static partial Regex OwnName();

    private string At(string name) => Path.Combine(folder, name);

    private string[] Earlier() =>
        !isOfTable ? Reports.FilesIn(folder, LabelReport.Format, OwnName().IsMatch)
        : Directory.Exists(folder)
            ?
            [
                "report.json",
                "report.html",
                .. Directory
                    .EnumerateFiles(folder, "*", SearchOption.AllDirectories)
                    .Select(path => Path.GetRelativePath(folder, path).Replace('\\', '/'))
                    .Where(name => OwnName().IsMatch(name)),
            ]
        : [];
}
