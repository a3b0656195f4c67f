namespace Gpu.Registration;

/// <summary>Labels a scan by the votes of labelled ones.</summary>
public static class Segmenter
{
    /// <summary>Registers each voter to the scan, one at a time, and fuses their labels. None has a say outside its mask.
    /// One that failed has none at all unless it is accepted, and an excluded one is passed over.</summary>
    /// <param name="device">Where to compute.</param>
    /// <param name="scan">What to label. Outside its mask the label is 0. Its channels lie in the world of its first image, and enter the patches.</param>
    /// <param name="voters">Scans with labels, and with the same channels.</param>
    /// <param name="options">Null for the defaults.</param>
    /// <param name="progress">Gets the state of the run.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <exception cref="InputException">An input cannot be used, a voter has no labels, or the correction is of other channels.</exception>
    public static LabelVotes Label(
        Device device,
        AtlasSubject scan,
        IReadOnlyList<AtlasSubject> voters,
        SegmentationOptions? options = null,
        IProgress<ProgressUpdate>? progress = null,
        CancellationToken cancellation = default
    )
    {
        options ??= new();
        options.Validate(scan.ReadChannels.Count);
        Poll.RequireChannels(scan, scan.ReadChannels.Count);
        AtlasSubject[] eligible = Poll.Eligible(voters, scan.ReadChannels.Count);
        (Image image, Image? mask) = (scan.ReadImage(), scan.ReadMask?.Invoke());
        using PreparedImage target = PreparedImage.Create(device, image, null, "the image");
        var poll = new Poll(target, mask, options, progress, cancellation);
        LabelVotes votes;
        string? misfit = null;
        if (options.Voting == Voting.Joint)
        {
            var fusion = new JointFusion(target, Voter.ChannelsOf(scan));
            poll.Collect(eligible, fusion.Frame.Grid, fusion.Add);
            progress?.Report(new("fusing", poll.Heard.Count / (poll.Heard.Count + 1.0)));
            Candidates candidates = fusion.Fuse(cancellation);
            HostMemory.Shrink();
            misfit = options.Correction?.Misfit(candidates);
            if (misfit is null)
                options.Correction?.Network.CorrectInPlace(device, candidates, cancellation);
            device.Pool.Trim();
            votes = poll.Heard.Count > 0 ? candidates.ToVotes() : new(image.Grid);
        }
        else
        {
            votes = new(image.Grid);
            poll.Collect(eligible, image.Grid, (voter, labels) =>
                VoxelVoting.Cast(votes, target, voter, labels, options.Voting == Voting.Weighted)
            );
        }

        votes.Close();
        if (mask is not null)
            votes.KeepWithin(device.MaskValues(mask, image.Grid));
        if (options.Voting == Voting.Joint)
            votes.WeighByOverlap();
        (votes.Registrations, votes.Voters) = (poll.Summaries, poll.Heard);
        votes.Verdict = Judge(poll, votes, misfit);
        return votes;
    }

    /// <summary>The same as <see cref="Label"/> for a plain image, with the options one by one, and by default with weighted votes.</summary>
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
    ) =>
        Label(
            device,
            new("the image", () => image),
            [.. voters.Select(voter => voter with { ReadChannels = [] })],
            new()
            {
                Voting = voting,
                Registration = options ?? new(),
                Template = template,
            },
            progress,
            cancellation
        );

    private static Verdict Judge(Poll poll, LabelVotes votes, string? misfit)
    {
        const string CheckMaps = "check that each voter's label map belongs to its scan, and lies on it";
        Verdict verdict = RegistrationSummary.VerdictOn(poll.Summaries);
        if (poll.Astray is [string first, ..])
            verdict = verdict.Doubting(
                $"No label of {poll.Astray.Count} voter(s) lies in the scan, first {first}, so they did not vote.",
                CheckMaps
            );
        if (misfit is not null)
            verdict = verdict.Doubting($"The correction was not used: {misfit}.", "label this scan without --correction");
        double confidence = LabelVolume.MeanConfidence(votes.Volumes());
        if (double.IsNaN(confidence) && verdict.Grade != Grade.Failed)
            return new(Grade.Failed, ["No voxel got a label.", .. verdict.Grade == Grade.Good ? [] : verdict.Reasons], CheckMaps);
        return confidence <= FusionSettings.LeastConfidence
            ? verdict.Doubting(
                Invariant($"The voters disagree: a labelled voxel's label has {100 * confidence:0}% of the votes on average."),
                "check that all voters number their labels alike"
            )
            : verdict;
    }
}
