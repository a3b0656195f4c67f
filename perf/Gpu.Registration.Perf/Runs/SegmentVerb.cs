namespace Gpu.Registration.Perf;

[Verb("segment", HelpText = "Label each subject from all the others, by each kind of voting.")]
internal sealed class SegmentVerb : Experiment
{
    [Value(0, MetaName = "SUBJECTS", HelpText = "A table with the columns image and labels. Default: the brains.")]
    public string? Subjects { get; set; }

    protected override void Measure()
    {
        IReadOnlyList<SubjectRow> rows = Subjects is null ? Brains() : SubjectTable.Read(Subjects);
        AtlasSubject[] all = Poll.Eligible([.. rows.Select(row => row.ToSubject())], 0);
        Heading("Leave-one-out Dice", "Subject", "Majority", "Weighted", "Joint", "Joint's confidence");
        List<double[]> scores = [];
        foreach (AtlasSubject subject in all)
        {
            LabelVotes[] votes = Votes(subject.ReadImage(), Array.FindAll(all, other => other != subject));
            LabelMap truth = subject.ReadLabels!();
            scores.Add([
                .. votes.Select(one => Evaluation.MeanDice(truth, one.Majority())),
                LabelVolume.MeanConfidence(votes[^1].Volumes()),
            ]);
            Row([subject.Id, .. scores[^1].Select(score => $"{score:0.000}")]);
        }

        Row(["mean", .. scores[0].Select((_, i) => $"{scores.Average(score => score[i]):0.0000}")]);
    }

    /// <summary>All from the same registrations.</summary>
    private LabelVotes[] Votes(Image image, AtlasSubject[] voters)
    {
        using PreparedImage target = PreparedImage.Create(Device, image, null, "the image");
        (LabelVotes majority, LabelVotes weighted, var fusion) = (new(image.Grid), new(image.Grid), new JointFusion(target, []));
        new Poll(target, null, new(), null, default).Collect(voters, image.Grid, (voter, labels) =>
        {
            VoxelVoting.Cast(majority, target, voter, labels, isWeighted: false);
            VoxelVoting.Cast(weighted, target, voter, labels, isWeighted: true);
            fusion.Add(voter, Device.Resample(voter.Labels, voter.Mapping, fusion.Frame.Grid));
        });
        return [majority.Close(), weighted.Close(), fusion.Fuse(default).ToVotes().WeighByOverlap()];
    }
}
