namespace Gpu.Registration;

/// <summary>Judges subjects, each on its own and at the end beside the others, and decides who shapes the template.</summary>
internal static class CohortVerdicts
{
    /// <summary>A person's word overrules the verdict.</summary>
    public static bool IsMember(AtlasSubject subject, bool isUnfit) =>
        subject.Review == Review.Accept || (subject.Review == Review.None && !isUnfit);

    /// <summary>Those of a round's subjects whose own verdict keeps them out of the template.</summary>
    public static HashSet<int> Unfit(AtlasWork work, int round, IReadOnlyList<int> subjects)
    {
        bool HasFailed(int subject) =>
            work.Workspace.LoadEvidence(round, subject) is var (found, linear) && VerdictRules.Judge(found, linear).Grade == Grade.Failed;
        AtlasRound done = work.Plan.Rounds[round];
        // The first averages are too blurred to judge by. And where most fail, the fault is not theirs, and there is no better template.
        bool canJudge = done.Kind is RoundKind.Pose or RoundKind.Linear
            ? done.Model != LinearModel.Rigid && round > 0
            : done.Kind != RoundKind.Centre;
        HashSet<int> failed = canJudge ? [.. subjects.Where(HasFailed)] : [];
        int[] wanted = [.. subjects.Where(subject => work.Subjects[subject].Review != Review.Exclude)];
        return work.Plan.Holds || 2 * wanted.Count(failed.Contains) < wanted.Length ? failed : [];
    }

    /// <param name="record">Of the finished atlas.</param>
    /// <param name="subjects">With their groups and reviews.</param>
    /// <param name="channels">The names of their further images.</param>
    public static SubjectSummary[] Summaries(CohortRecord record, IReadOnlyList<AtlasSubject> subjects, IReadOnlyList<string> channels)
    {
        Departure[][] departures = CohortChecks.Of(record.Subjects, [.. subjects.Select(subject => subject.Group)], i =>
            record.Subjects[i] is { IsAveraged: true }
        );
        return
        [
            .. subjects.Select(
                (subject, i) =>
                    record.Subjects[i] is { } known
                        ? Summary(subject, known, departures[i], channels)
                        : new(subject.Id)
                        {
                            Failure = record.Failures[i],
                            Verdict = Verdict.Impossible(record.Failures[i]),
                            Review = subject.Review,
                        }
            ),
        ];
    }

    private static SubjectSummary Summary(AtlasSubject subject, SubjectRecord known, Departure[] departures, IReadOnlyList<string> channels)
    {
        SubjectPlace place = known.Place;
        Departure[] findings = Array.FindAll(departures, departure => departure.Oddness > 1);
        Verdict verdict = findings.Aggregate(VerdictRules.Judge(place.Diagnostics, place.Mapping.Affine), (so, finding) =>
            so.Doubting(finding.Reason, finding.Advice)
        );
        if (subject.Doubt is { } doubt)
            verdict = verdict.Doubting($"Its change is {doubt.Word}. {doubt.Reasons[0]}", doubt.Advice!);
        foreach ((int channel, ChannelPose pose) in place.Channels.Index().Where(channel => channel.Item.Grade != Grade.Good))
            verdict = verdict.Doubting(
                $"Its {channels[channel]} image "
                    + (
                        pose.Grade == Grade.Failed
                            ? "could not be aligned to its first one, and was not used."
                            : "may not be aligned to its first one."
                    )
            );
        return new(subject.Id)
        {
            Diagnostics = place.Diagnostics,
            Decisions = place.Decisions,
            Verdict = verdict,
            Review = subject.Review,
            IsAveraged = known.IsAveraged,
            IsIncluded = IsMember(subject, known.IsUnfit),
            IsFlagged = verdict.Grade != Grade.Good,
            Warnings = [.. place.Diagnostics.Warnings(place.Mapping.Affine)],
            Measures = known.Measures.Where(measure => double.IsFinite(measure.Value)).ToDictionary(),
            Findings = Array.ConvertAll(findings, finding => finding.Measure),
            Oddness = departures is [var largest, ..] ? largest.Oddness : 0,
            DoubtfulRegions = known.Regions,
            LabelVolumes = known.LabelVolumes,
            Thumbnail = known.Thumbnail,
        };
    }
}
