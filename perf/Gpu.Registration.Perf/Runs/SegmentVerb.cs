namespace Gpu.Registration.Perf;

[Verb("segment", HelpText = "Label each subject from all the others, by majority and by weighted voting.")]
internal sealed class SegmentVerb : Experiment
{
    [Value(0, MetaName = "SUBJECTS", HelpText = "A table with the columns image and labels. Default: the brains.")]
    public string? Subjects { get; set; }

    protected override void Measure()
    {
        IReadOnlyList<SubjectRow> rows = Subjects is null ? Brains() : SubjectTable.Read(Subjects);
        InputException.Require(rows.All(row => row.Labels is not null), Subjects ?? "the brains", "every subject needs labels");
        AtlasSubject[] all =
        [
            .. rows.Select(row => (row.Id, Image: ImageFile.Read(row.Image), Labels: ImageFile.ReadLabels(row.Labels!)))
                .Select(scan => new AtlasSubject(scan.Id, () => scan.Image) { ReadLabels = () => scan.Labels }),
        ];
        Heading("Leave-one-out Dice", "Subject", "Majority", "Weighted");
        List<(double Majority, double Weighted)> scores = [];
        foreach (AtlasSubject subject in all)
        {
            Image image = subject.ReadImage();
            LabelVotes majority = new(image.Grid),
                weighted = new(image.Grid);
            AtlasSubject[] others = [.. all.Where(other => other != subject)];
            foreach (
                (LabelMap labels, float[]? weights, float[]? known) in Segmenter.Ballots(
                    Device,
                    image,
                    others,
                    Voting.Weighted,
                    new(),
                    null,
                    [],
                    null,
                    default
                )
            )
                Parallel.Invoke(() => majority.Add(labels, null, known), () => weighted.Add(labels, weights, known));
            double Dice(LabelVotes votes) => Evaluation.MeanDice(subject.ReadLabels!(), votes.Close().Majority());
            scores.Add((Dice(majority), Dice(weighted)));
            Row(subject.Id, $"{scores[^1].Majority:0.000}", $"{scores[^1].Weighted:0.000}");
        }

        Row("mean", $"{scores.Average(score => score.Majority):0.0000}", $"{scores.Average(score => score.Weighted):0.0000}");
    }
}
