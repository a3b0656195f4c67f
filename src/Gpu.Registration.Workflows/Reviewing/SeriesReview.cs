namespace Gpu.Registration.Workflows;

/// <summary>The review page of a series whose frames are registered to one of them.</summary>
/// <param name="folder">Of the results.</param>
/// <param name="reference">The frame that stays.</param>
/// <param name="labels">On its grid.</param>
internal sealed class SeriesReview(string folder, Image reference, LabelMap? labels)
{
    private readonly DisplayWindow window = DisplayWindow.Of(reference, "the reference frame");
    private readonly SortedDictionary<int, ReviewItem> items = [];

    /// <summary>What an earlier run left in a folder.</summary>
    public static IEnumerable<string> FilesIn(string folder) =>
        Path.GetDirectoryName(Path.Combine(folder, ReviewPictures.FileOf("0"))) is { } frames && Directory.Exists(frames)
            ? Directory
                .GetFiles(frames, "*.js")
                .Where(path => Path.GetFileNameWithoutExtension(path).All(char.IsAsciiDigit))
                .Append(Path.Combine(folder, ReviewPage.FileName))
            : [];

    /// <summary>Draws a frame, and returns its doubtful regions.</summary>
    public IReadOnlyList<DoubtfulRegion> Add(int frame, RegistrationResult result)
    {
        (string name, Diagnostics found, IReadOnlyList<DoubtfulRegion> regions) = (
            Invariant($"{frame}"),
            result.Diagnostics,
            result.DoubtfulRegions(labels)
        );
        // All frames are shown alike, so that a change of brightness shows as one.
        new ReviewPictures(reference.Grid, window.Box).Save(
            Path.Combine(folder, ReviewPictures.FileOf(name)),
            null,
            new(result.Warped, window),
            result.DoubtImage
        );
        items[frame] = new(
            name,
            result.Verdict,
            [
                found.SimilarityAfter,
                found.EdgeAgreementAfter,
                found.Confirmed,
                found.Contradicted,
                regions is [var largest, ..] ? largest.Share : 0,
                found.JacobianMin,
                found.JacobianMax,
                found.FoldedVoxels,
            ],
            [frame]
        )
        {
            Pictures = name,
            Oddness = 1 - found.EdgeAgreementAfter,
            Regions = [.. regions.Select(region => region.Description)],
        };
        return regions;
    }

    public void Save()
    {
        new ReviewPictures(reference.Grid, window.Box).Save(
            Path.Combine(folder, ReviewPictures.Shared),
            new(reference, window),
            labels: labels
        );
        new ReviewPage(
            $"Review of {items.Count} frames",
            ["similarity", "edge_agreement", "confirmed", "contradicted", "misfit", "jacobian_min", "jacobian_max", "folded_voxels"],
            ["frame"],
            "It lists your choice for each frame, for your own analysis."
        )
        {
            FixedName = "reference frame",
            SharesFixed = true,
        }.Save(folder, [.. items.Values]);
    }
}
