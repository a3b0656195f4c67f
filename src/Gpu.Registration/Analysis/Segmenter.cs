namespace Gpu.Registration;

/// <summary>How labelled scans vote.</summary>
public enum Voting
{
    /// <summary>Each counts more where it matches the image better.</summary>
    Weighted,

    /// <summary>All count alike.</summary>
    Majority,
}

/// <summary>Labels a scan by the votes of labelled ones.</summary>
public static class Segmenter
{
    /// <summary>Registers each voter to the image, one at a time, and counts its labels. None has a say outside its mask.
    /// One that failed has none at all unless it is accepted, and an excluded one is passed over.</summary>
    /// <param name="device">Where to compute.</param>
    /// <param name="image">The scan to label.</param>
    /// <param name="voters">Scans with labels.</param>
    /// <param name="voting">How they vote.</param>
    /// <param name="options">How to register.</param>
    /// <param name="template">When the voters all lie in the space of this image already, it alone is registered.</param>
    /// <param name="progress">Gets the state of the run.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <exception cref="InputException">An input cannot be used, or a voter has no labels.</exception>
    public static LabelVotes Segment(
        Device device,
        Image image,
        IReadOnlyList<AtlasSubject> voters,
        Voting voting = Voting.Weighted,
        RegistrationOptions? options = null,
        Image? template = null,
        IProgress<ProgressUpdate>? progress = null,
        CancellationToken cancellation = default
    )
    {
        var votes = new LabelVotes(image.Grid);
        List<RegistrationSummary> summaries = [];
        foreach (
            (LabelMap labels, float[]? weights, float[]? known) in Ballots(
                device,
                image,
                voters,
                voting,
                options ?? new(),
                template,
                summaries,
                progress,
                cancellation
            )
        )
            votes.Add(labels, weights, known);
        votes.Registrations = summaries;
        return votes.Close();
    }

    /// <summary>Each voter's labels on the image's grid, with its weights and where it has a say. Each registration adds a summary.</summary>
    internal static IEnumerable<(LabelMap Labels, float[]? Weights, float[]? Known)> Ballots(
        Device device,
        Image image,
        IReadOnlyList<AtlasSubject> voters,
        Voting voting,
        RegistrationOptions options,
        Image? template,
        List<RegistrationSummary> summaries,
        IProgress<ProgressUpdate>? progress,
        CancellationToken cancellation
    )
    {
        InputException.Require(voters.Count > 0, "the voters", "there is no labelled scan");
        voters = [.. voters.Where(voter => voter.Review != Review.Exclude)];
        InputException.Require(voters.Count > 0, "the voters", "the review excludes them all");
        foreach (AtlasSubject voter in voters)
            InputException.Require(voter.ReadLabels is not null, voter.Id, "it has no labels");
        using PreparedImage target = PreparedImage.Create(device, image, null, "the image");
        Mapping Find(string name, Image moving, Image? mask)
        {
            using Assessed pair = Pipeline.Register(device, new(image, moving) { MovingMask = mask }, options, null, cancellation);
            summaries.Add(pair.Summary(name));
            return device.Resample(pair.Mapping, image.Grid);
        }
        using Mapping? shared = template is null ? null : Find("the template", template, null);
        bool HasFailed() => summaries[^1].Verdict.Grade == Grade.Failed;
        if (shared is not null && HasFailed())
            yield break;
        foreach ((int i, AtlasSubject voter) in voters.Index())
        {
            cancellation.ThrowIfCancellationRequested();
            progress?.Report(new($"scan {i + 1} of {voters.Count}", (double)i / voters.Count));
            (Image scan, Image? mask) = (voter.ReadImage(), voter.ReadMask?.Invoke());
            using Mapping? own = shared is null ? Find(voter.Id, scan, mask) : null;
            Mapping mapping = (own ?? shared)!;
            if (HasFailed() && voter.Review != Review.Accept)
                continue;
            (float[]? weights, float[]? known) = Weights(target, scan, mask, mapping, voting);
            yield return (device.Resample(voter.ReadLabels!(), mapping, image.Grid), weights, known);
        }
    }

    /// <summary>A new volume with 0 outside a voter's mask, and beyond a field of view that cuts through tissue; null if there is neither.</summary>
    private static Volume? Say(PreparedImage voter, Image? mask, Mapping mapping, Grid grid)
    {
        Volume? seen = voter.IsCutOff ? voter.Device.Allocate(grid).FillWithCoverage(mapping, voter.View) : null;
        if (mask is null)
            return seen;
        using Volume own = voter.Device.MaskOn(mask, voter.FullGrid);
        Volume inside = own.Warped(mapping, grid, Interpolation.Nearest, Outside.Border);
        using (seen)
            return seen is null ? inside : inside.MultiplyInPlace(seen);
    }

    /// <summary>The inverse square of the local variance that the voter leaves unexplained, which no gain or contrast changes.</summary>
    private static (float[]?, float[]? Known) Weights(PreparedImage target, Image scan, Image? mask, Mapping mapping, Voting voting)
    {
        const float Floor = 0.03f;
        using PreparedImage moving = PreparedImage.Create(target.Device, scan, null, "a labelled scan");
        using Volume? known = Say(moving, mask, mapping, target.FullGrid);
        if (voting == Voting.Majority)
            return (null, known?.ToArray());
        using var level = new Level(target, moving, mapping.Affine, target.Grid.FinestSpacing);
        level.WarpMoving(mapping);
        using Volume correlation = LocalCorrelation.Map(level.Fixed, level.Warped, level.Aspect),
            unexplained = correlation.Smoothed(level.Aspect).RescaleInPlace(1 + Floor, -1, Floor);
        correlation.Fill(1).DivideInPlace(unexplained.MultiplyInPlace(unexplained), 0);
        using Volume weights = correlation.On(target.FullGrid);
        return (weights.ToArray(), known?.ToArray());
    }
}
