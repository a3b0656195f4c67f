using System.Text.RegularExpressions;

namespace Gpu.Registration.Workflows;

/// <summary>The folder of one subject's change. It never mixes two runs, and looks finished only once report.json is there.</summary>
internal sealed partial class ChangeFolder(string folder, bool isUncompressed = false)
{
    public string At(string name) => Path.Combine(folder, name);

    /// <summary>The name of an image of a channel, which is counted from 0.</summary>
    public static string ImageName(string stem, int channel = 0) => Invariant($"{stem}{(channel == 0 ? "" : $"-{channel + 1}")}.nii.gz");

    public static string OfVisit(int visit, string name) => Invariant($"visits/{visit}/{name}");

    /// <summary>The paths that a run may write or delete.</summary>
    /// <exception cref="InputException">The folder holds another kind of result.</exception>
    public IEnumerable<string> Touched(int visits, int channels, bool hasLabels, bool hasMask)
    {
        IEnumerable<string> Images(string stem) => Enumerable.Range(0, channels + 1).Select(channel => ImageName(stem, channel));
        string[] ofVisit = [.. WarpFiles.Names, ImageName("log-jacobian"), .. Images("warped"), .. Images("difference")],
            names =
            [
                "report.json",
                "report.html",
                "change.csv",
                ImageName("compared"),
                .. Images("template"),
                .. hasLabels ? [ImageName("labels")] : Array.Empty<string>(),
                .. hasMask ? [ImageName("mask")] : Array.Empty<string>(),
                .. Enumerable.Range(0, visits).SelectMany(visit => ofVisit.Select(name => OfVisit(visit, name))),
            ];
        return names.Select(name => ResultNames.Of(name, isUncompressed)).Union(Earlier()).Select(At);
    }

    /// <summary>Writes all but the reports, and returns the files' names. Once begun it is not interrupted.</summary>
    public List<string> Write(ChangeResult result, ChangeReport report, Device device)
    {
        foreach (string name in Earlier())
            File.Delete(At(name));
        List<string> written = [];
        string Add(string name)
        {
            written.Add(ResultNames.Of(name, isUncompressed));
            return At(written[^1]);
        }

        void Save(string name, Image? image)
        {
            if (image is not null)
                ImageFile.Save(Add(name), StoredImage.Of([image]), new(device.Threads, IsInterpolated: true));
        }

        foreach ((int channel, Image? template) in result.Templates.Index())
            Save(ImageName("template", channel), template);
        Save(ImageName("mask"), result.Mask);
        Save(ImageName("compared"), result.Compared);
        if (result.Labels is { } labels)
            ImageFile.Save(Add(ImageName("labels")), StoredImage.Of([labels]), new(device.Threads));
        foreach ((int i, VisitChange visit) in result.Visits.Index())
        {
            WriteWarps(name => Add(OfVisit(i, name)), visit, device);
            Save(OfVisit(i, ImageName("log-jacobian")), visit.LogJacobian);
            foreach ((int channel, VisitImage? image) in visit.Images.Index())
            {
                Save(OfVisit(i, ImageName("warped", channel)), image?.Warped);
                Save(OfVisit(i, ImageName("difference", channel)), image?.Difference);
            }
        }

        TableWriter.Write(Add("change.csv"), ChangeReport.Columns, report.Rows());
        foreach (string visit in Directory.GetDirectories(At("visits")).Where(visit => Directory.GetFileSystemEntries(visit).Length == 0))
            Directory.Delete(visit);
        return written;
    }

    private static void WriteWarps(Func<string, string> pathOf, VisitChange visit, Device device)
    {
        HostMemory.Shrink();
        (DisplacementField warp, DisplacementField inverse) = visit.Warps(device);
        WarpFiles.Write(pathOf, warp, inverse, device.Threads);
    }

    [GeneratedRegex(@"^(change\.csv|(visits/[0-9]+/)?[a-z0-9-]+\.nii(\.gz)?)\z")]
    private static partial Regex OwnName();

    private string[] Earlier() => Reports.FilesIn(folder, ChangeReport.Format, OwnName().IsMatch);
}
