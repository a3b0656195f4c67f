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
        List<(string Reason, string Advice)> doubts = [];
        LabelVotes votes =
            options.Voting == Voting.Joint
                ? Fuse(
                    new(target, Voter.ChannelsOf(scan), Voter.Overhang(eligible[0].ReadImage(), eligible[0].ReadLabels!())),
                    device,
                    poll,
                    eligible,
                    options.Correction,
                    doubts,
                    cancellation
                )
                : Count(target, poll, eligible, options.Voting == Voting.Weighted);
        if (mask is not null)
            votes.KeepWithin(device.MaskValues(mask, image.Grid));
        if (options.Voting == Voting.Joint)
            votes.WeighByOverlap();
        (votes.Registrations, votes.Astray) = (poll.Summaries, poll.Astray);
        votes.Verdict = Judge(poll, votes, doubts);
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

    private static LabelVotes Count(PreparedImage target, Poll poll, AtlasSubject[] voters, bool isWeighted)
    {
        var votes = new LabelVotes(target.FullGrid) { Voters = poll.Heard };
        poll.Collect(voters, votes.Grid, (voter, labels) => VoxelVoting.Cast(votes, target, voter, labels, isWeighted));
        return votes.Close();
    }

    private static LabelVotes Fuse(
        JointFusion fusion,
        Device device,
        Poll poll,
        AtlasSubject[] voters,
        LabelCorrection? correction,
        List<(string Reason, string Advice)> doubts,
        CancellationToken cancellation
    )
    {
        poll.Collect(voters, fusion.Frame.Grid, fusion.Add);
        if (fusion.Voters is not [_, ..] ids)
            return new(fusion.Frame.FullGrid);
        if (fusion.HasOddChannel)
            doubts.Add(
                ("The voters match the scan far less in a channel than in the first image.", "align each channel with its first image")
            );
        Candidates candidates = fusion.Fuse(cancellation);
        HostMemory.Shrink();
        if (correction?.Misfit(candidates) is { } misfit)
            doubts.Add(($"The correction was not used: {misfit}.", "label this scan without --correction"));
        else
            correction?.Network.CorrectInPlace(device, candidates, cancellation);
        if (fusion.Frame.Cuts(candidates.Winners))
            doubts.Add(("A label reaches so far beyond the scan's foreground that it was cut off.", "give --voting weighted"));
        device.Pool.Trim();
        LabelVotes votes = candidates.ToVotes();
        votes.Voters = ids;
        return votes;
    }

    private static Verdict Judge(Poll poll, LabelVotes votes, List<(string Reason, string Advice)> doubts)
    {
        const string CheckMaps = "check that each voter's label map belongs to its scan, and lies on it";
        Verdict verdict = RegistrationSummary.VerdictOn(poll.Summaries);
        // A voter that failed had no vote, so the labels can be sound where most others had one.
        string[] failed = [.. poll.Summaries.Where(one => one.Verdict.Grade == Grade.Failed).Select(one => one.Name)];
        if (failed.Length > 0 && failed.Length < poll.Heard.Count && !failed.Intersect(poll.Heard).Any())
            verdict = new(Grade.Doubtful, verdict.Reasons, verdict.Advice);
        if (poll.Astray is [string first, ..])
            doubts.Insert(
                0,
                ($"No label of {poll.Astray.Count} voter(s) lies in the scan, first {first}, so they did not vote.", CheckMaps)
            );
        verdict = doubts.Aggregate(verdict, (sum, doubt) => sum.Doubting(doubt.Reason, doubt.Advice));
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
