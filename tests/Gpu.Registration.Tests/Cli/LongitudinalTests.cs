namespace Gpu.Registration.Tests;

public class LongitudinalTests : Scratch
{
    private const double Rate = -4;

    [Fact]
    public void A_group_s_rate_of_atrophy_comes_back_and_neither_the_rows_order_nor_a_stop_changes_it()
    {
        (string Who, string Group, double[] Ages)[] people =
        [
            ("p1", "ill", [70, 71, 72.5, 74]),
            ("p2", "ill", [61, 64]),
            ("p3", "ill", [66]),
            ("q1", "well", [75, 76.5, 78]),
            ("q/2", "well", [58, 61]),
        ];
        string Row(int person, int visit)
        {
            (string who, string group, double[] ages) = people[person];
            double change = group == "ill" ? Math.Pow(1 + Rate / 100, ages[visit] - ages[0]) - 1 : 0;
            var scan = new Ageing(change, 10 * person + visit) { Spacing = 4, Person = person + 1 };
            string name = Invariant($"{person}-{visit}"),
                labels = visit == 0 ? Save($"l{name}.nii", scan.Labels) : "";
            return Invariant($"{Save($"{name}.nii", scan.Image)},{labels},{who},{group},{ages[visit]}");
        }

        string[] rows = [.. people.SelectMany((person, i) => person.Ages.Select((_, visit) => Row(i, visit)))];
        string[] Command(string name, IEnumerable<string> lines) =>
            [
                "atlas", "--subjects", Save($"{name}.csv", string.Join('\n', lines.Prepend("image,labels,who,group,age"))),
                "--person", "who", "--time", "age", "--quality", "fast", "--out", At(name),
            ];
        Gpureg(Command("a", rows)).Succeeded();
        Assert.Equal(
            ["p1", "p2", "p3", "q/2", "q1"], Json("a/report.json")["subjects"]!.AsArray().Select(subject => (string)subject!["id"]!)
        );

        Assert.Contains("<a href=\"people/q_2/report.html\">q/2</a>", File.ReadAllText(At("a/report.html")), StringComparison.Ordinal);

        var table = Table.Read(At("a/change.csv"), "person");
        double InTable(string who) =>
            double.Parse(
                table.Cell(table.Rows.First(row => row.Cells[0] == who && table.Cell(row, "region") == "1"), "percent_a_year"), null
            );
        LabelMap labels = ImageFile.ReadLabels(At("a/labels.nii.gz"));
        double InMap(string file) => ImageFile.Read(At(file)).Voxels.Where((_, i) => labels[i] == 1).Average();
        Assert.All([InTable("p1"), InTable("p2"), InMap("a/subjects/p1/rate.nii.gz")], rate => Assert.InRange(rate / Rate, 0.8, 1.2));
        Assert.All([InTable("q1"), InTable("q/2"), InMap("a/subjects/q_2/rate.nii.gz")], rate => Assert.InRange(rate / Rate, -0.2, 0.2));
        Assert.Equal(
            Directory.GetFiles(At("a/subjects"), "rate.nii.gz", SearchOption.AllDirectories).Sum(InMap) / 4, InMap("a/rate.nii.gz"), 0.01
        );

        // One visit gives no rate, and an age is that of the first visit.
        string[] study = ["morphometry", "--atlas", At("a"), "--alpha", "0.5", "--permutations", "19", "--out", At("m"), "--test"];
        Assert.Contains("first p3: has no rate", Gpureg([.. study, "group"]).Succeeded().Error, StringComparison.Ordinal);
        Assert.InRange((double)Json("m/report.json")["regions"]![0]!["effects"]![0]! / -Rate, 0.8, 1.2);
        Gpureg([.. study, "age"]).Succeeded();
        Assert.Equal([70, 61, 58, 75], Json("m/report.json")["design"]![0]!["values"]!.AsArray().Select(age => (double)age!));
        File.Move(At("a/change.csv"), At("change.csv"));
        Gpureg([.. study, "age"]).Refused("rates are unfinished");
        File.Move(At("change.csv"), At("a/change.csv"));

        using var stop = new CancellationTokenSource();
        var stopped = new AtlasJob
        {
            Subjects = Command("b", rows.Reverse())[2],
            Person = "who",
            Time = "age",
            Quality = Quality.Fast,
            Out = At("b"),
        };
        Assert.ThrowsAny<OperationCanceledException>(() =>
            stopped.Run(new RunOptions { Threads = 1, Cancellation = stop.Token, Progress = new Watcher(_ => stop.Cancel()) })
        );
        Assert.InRange(Directory.GetFiles(At("b/people"), "report.json", SearchOption.AllDirectories).Length, 1, 3);
        Gpureg(Command("b", rows.Reverse())).Succeeded();
        foreach (string file in new[] { "template.nii.gz", "rate.nii.gz", "change.csv", "people.csv", "visits/0-3/log-jacobian.nii.gz" })
            Assert.Equal(File.ReadAllBytes(At($"a/{file}")), File.ReadAllBytes(At($"b/{file}")));

        Gpureg(Command("a", rows.Skip(1))).Refused("other visits", "p1");
        Gpureg("atlas", "--subjects", At("b.csv"), "--out", At("b")).Refused("started with --person");
    }

    [Fact]
    public void BIDS_sessions_give_the_times_and_a_person_whose_visits_do_not_match_is_flagged()
    {
        void Scan(string who, string session, Ageing scan) =>
            Save($"bids/sub-{who}/ses-{session}/anat/sub-{who}_ses-{session}_T1w.nii.gz", (scan with { Spacing = 5 }).Image);
        Scan("a", "pre", new(0, 1));
        Scan("a", "post", new(-0.1, 2));
        Scan("b", "pre", new(0, 3) { Person = 1 });
        Scan("b", "post", new(0, 4) { Person = 1, Contrast = PhantomContrast.T2 });
        foreach (string who in new[] { "a", "b" })
            Save(
                $"bids/sub-{who}/sub-{who}_sessions.tsv",
                "session_id\tacq_time\nses-post\t2022-01-01T10:00:00\nses-pre\t2020-01-01T10:00:00\n"
            );
        string[] command = ["atlas", "--bids", At("bids"), "--person", "participant_id", "--quality", "fast", "--out", At("a")];
        Gpureg(command).Succeeded();
        var visits = Json("a/people/sub-a/report.json")["visits"]!;
        Assert.Contains("ses-pre", (string)visits[0]!["image"]!, StringComparison.Ordinal);
        Assert.Equal(2, (double)visits[1]!["time"]!, 0.01);
        string reasons = Json("a/report.json")["subjects"]![1]!["reasons"]!.ToJsonString();
        Assert.Contains("Its change is failed", reasons, StringComparison.Ordinal);
        double OffFirst() =>
            ImageFile.Read(At("a/rate.nii.gz")).Voxels.Zip(ImageFile.Read(At("a/subjects/sub-a/rate.nii.gz")).Voxels)
                .Where(pair => pair.First != 0)
                .Max(pair => Math.Abs(pair.First - pair.Second));
        OffFirst().AssertBelow(0.01);

        // The warnings of an earlier run's people are told again, and one who is accepted joins the mean.
        Save("bids/participants.tsv", "participant_id\treview\nsub-a\tn/a\nsub-b\tn/a\n");
        File.Delete(At("a/rate.nii.gz"));
        Assert.Contains("person sub-b: visits 0 and 1", Gpureg(command).Succeeded().Error, StringComparison.Ordinal);
        OffFirst().AssertBelow(0.01);
        Save("bids/participants.tsv", "participant_id\treview\nsub-a\tn/a\nsub-b\taccept\n");
        Gpureg(command).Succeeded();
        OffFirst().AssertAbove(1);
    }

    [Theory]
    [InlineData("ses-2\tn/a\n")]
    [InlineData("")]
    public void A_session_without_an_age_does_not_take_its_participant_s(string second)
    {
        foreach (string scan in new[] { "a/ses-1/anat/sub-a_ses-1", "a/ses-2/anat/sub-a_ses-2", "b/ses-1/anat/sub-b_ses-1" })
            Save($"bids/sub-{scan}_T1w.nii.gz", new Image(Grid.Plain(2, 2, 2)));
        Save("bids/participants.tsv", "participant_id\tage\nsub-a\t70\nsub-b\t60\n");
        Save("bids/sub-a/sub-a_sessions.tsv", "session_id\tage\nses-1\t70\n" + second);
        Gpureg("atlas", "--bids", At("bids"), "--person", "participant_id", "--time", "age", "--out", At("a")).Refused("ses-2 has no age");
    }

    [Fact]
    public void The_mean_rate_takes_each_person_where_they_were_measured_and_a_rescan_hardly_at_all()
    {
        static Image Row(params float[] values) => new(Grid.Plain(3, 1, 1), values);
        var mean = new Workflows.MeanRate([2, 3, 1e-4]);
        mean.Add(Row(-1, -1, 9), Row(1, 1, 0), 2);
        mean.Add(Row(-3, 9, 9), Row(1, 0, 0), 3);
        mean.Add(Row(9e4f, 9e4f, 9), Row(1, 1, 0), 1e-4);
        Assert.Equal([-2, -1, 0], mean.Image!.Voxels, (a, b) => Math.Abs(a - b) < 0.001);
    }

    [Fact]
    public void A_person_s_cells_are_merged_by_their_meaning()
    {
        string table = Save("t.csv", "image,who,age,group,review\na.nii,x,1,ill,exclude\nb.nii,x,,NA,Excluded\nc.nii,y,2,well,\n");
        PersonRow person = PersonTable.Group(SubjectTable.Read(table), "who", "age", table)[0];
        Assert.Equal(["x", "1", "ill", "exclude"], person.Others.Select(cell => cell.Value));
    }

    [Fact]
    public void A_person_with_a_broken_file_stops_the_run_until_it_is_mended_or_skipped()
    {
        string Scan(int seed) => Save(Invariant($"{seed}.nii"), new Ageing(0, seed) { Spacing = 6, Person = seed / 10 }.Image);
        Save(
            "t.csv",
            $"image,who\n{Scan(10)},a\n{Scan(11)},a\n{Scan(20)},b\n{Scan(30)},c\n{Save("31.nii", new Image(Phantom.GridFor(6)))},c\n"
        );
        string[] Command(string name) => ["atlas", "--subjects", At("t.csv"), "--person", "who", "--quality", "fast", "--out", At(name)];
        Gpureg(Command("a")).Refused("person c", "31.nii");
        Assert.Contains("person c was left out", Gpureg([.. Command("b"), "--skip-failed"]).Succeeded().Error, StringComparison.Ordinal);
        Scan(31);
        Assert.Contains("there is no --time", Gpureg(Command("a")).Succeeded().Error, StringComparison.Ordinal);
        Assert.True(File.Exists(At("a/visits/31/log-jacobian.nii.gz")));
        Assert.False(File.Exists(At("a/rate.nii.gz")));
    }

    [Theory]
    [InlineData("a.nii,x,1\nb.nii,y,2", "--person whom", "no further column 'whom'")]
    [InlineData("a.nii,x,1\nb.nii,,2", "--person who", "b has no who")]
    [InlineData("a.nii,x,1\nb.nii,x,\nc.nii,y,", "--person who --time age", "b has no age")]
    [InlineData("a.nii,x,1\nb.nii,x,old\nc.nii,y,", "--person who --time age", "'old' is no time")]
    [InlineData("a.nii,x,1\nb.nii,x,2", "--person who", "use gpureg change")]
    [InlineData("a.nii,x,1\nb.nii,y,2", "--person who --spacing 0", "spacing")]
    [InlineData("a.nii,x,1\nb.nii,y,2", "--time age", "only with --person")]
    public void Bad_tables_are_refused(string rows, string options, string words) =>
        Gpureg(["atlas", "--subjects", Save("t.csv", "image,who,age\n" + rows), .. options.Split(' '), "--out", At("a")]).Refused(words);
}
