namespace Gpu.Registration.Workflows;

/// <summary>The folder of one registration's results. It never mixes two runs, and looks finished only once report.json is there.</summary>
internal sealed class ResultFolder(string folder, bool isUncompressed = false)
{
    private const string AllChannelsFile = "warped-channels.ome.tif";

    /// <summary>Every file that some method's run may write.</summary>
    private static IEnumerable<string> OwnFiles =>
        [
            .. WarpFiles.Names,
            "warped.nii.gz",
            AllChannelsFile,
            "affine.mat",
            "affine-2d.mat",
            "report.json",
            "report.html",
            "trace.json",
            .. MethodCatalogue.Methods.SelectMany(method => method.OutputFiles),
        ];

    public string At(string name) => Path.Combine(folder, name);

    /// <summary>The paths that a run with so many further channels may write or delete.</summary>
    public IEnumerable<string> Touched(int channels) =>
        OwnFiles.Union(Enumerable.Range(0, channels).Select(ChannelFile)).Select(Named).Union(Replaceable()).Select(At);

    /// <summary>Writes all but the reports, and returns the files' names. Once begun it is not interrupted.</summary>
    public List<string> Write(RegistrationResult result, StoredImage? allChannels, int threads)
    {
        string[] earlier = Replaceable();
        List<string> written = [];
        string Add(string name)
        {
            written.Add(Named(name));
            return At(written[^1]);
        }

        DeleteReports();
        if (earlier.Length > 0)
            File.Delete(At("trace.json"));
        WarpFiles.Write(Add, result.Warp, result.InverseWarp, threads);
        ImageFile.Save(Add("warped.nii.gz"), StoredImage.Of([result.Warped]), new(threads, IsInterpolated: true));
        foreach ((int i, Image channel) in result.WarpedChannels.Index())
            ImageFile.Save(Add(ChannelFile(i)), StoredImage.Of([channel]), new(threads));
        if (allChannels is not null)
            ImageFile.Save(Add(AllChannelsFile), allChannels, new(threads));
        TransformFile.Write(Add("affine.mat"), result.Linear);
        if (ItkPlane.Projected(result.Linear, result.Warp.Grid, result.InverseWarp.Grid) is { } planar)
            TransformFile.Write(Add("affine-2d.mat"), planar);
        foreach ((string name, Image map) in result.Maps)
            ImageFile.Save(Add($"{name}.nii.gz"), StoredImage.Of([map]), new(threads, IsInterpolated: name == MethodResult.OutliersName));
        result.Details?.SaveFiles(Add, result.Linear.Matrix);
        foreach (string stale in earlier.Except(written))
            File.Delete(At(stale));
        return written;
    }

    /// <summary>Takes away the sign that the folder is finished.</summary>
    public void DeleteReports()
    {
        if (!Directory.Exists(folder))
            return;
        File.Delete(At("report.json"));
        File.Delete(At("report.html"));
    }

    private static string ChannelFile(int index) => Invariant($"warped-{index + 2}.nii.gz");

    /// <summary>What an earlier run wrote in the folder. Only names that a run can write count, whatever its report says.</summary>
    private string[] Replaceable() =>
        RegistrationReport.FilesIn(folder) is var earlier
            ?
            [
                .. OwnFiles
                    .Concat(earlier.Select((_, i) => ChannelFile(i)))
                    .SelectMany(name => new[] { name, ResultNames.Of(name, isUncompressed: true) })
                    .Intersect(earlier),
            ]
            : [];

    private string Named(string name) => ResultNames.Of(name, isUncompressed);
}
