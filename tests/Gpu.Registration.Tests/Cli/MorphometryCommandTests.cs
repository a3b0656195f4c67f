using System.Text.Json.Nodes;

namespace Gpu.Registration.Tests;

public class MorphometryCommandTests : BrowserScratch
{
    private static readonly Grid Space = new(12, 11, 10, Affine.Translation(new(30, -40, 5)).Scaled(0.1));

    [Fact]
    public void A_table_of_maps_gives_every_file_whatever_its_order_and_a_second_run_replaces_them()
    {
        string[] rows = Maps(new(1, 18, Space, 5, 3));
        Save(
            "labels.nii",
            new LabelMap(Space, [.. Enumerable.Range(0, Space.Count).Select(voxel => Study.IsInSpot(Space, voxel) ? 7L : 2)])
        );
        Run(rows, "a", "--test group --covariates age --labels labels.nii").Succeeded();
        Run([rows[0], .. rows.Skip(1).Reverse()], "b", "--test group --covariates age --labels labels.nii --threads 1").Succeeded();
        Assert.Equal(Contents("a"), Contents("b"));
        Assert.Equal(
            ["effect-g1.nii.gz", "effect-g2.nii.gz"],
            Json("a/report.json")["effects"]!.AsArray().Select(one => (string?)one!["file"])
        );
        Assert.Equal(0.4, (double)Json("a/report.json")["smoothingMm"]!, 1e-6);
        var clusters = Table.Read(At("a/clusters.csv"), "cluster", "effect_g2", "f");
        double[] peak = clusters.Numbers("peak_r", "peak_a", "peak_s", "label")[0];
        (new Vector3D(-peak[0], -peak[1], peak[2]) - Space.Centre).Length.AssertBelow(0.2);
        Assert.Equal(7, peak[3]);
        Assert.Equal(10, Table.Read(At("a/regions.csv"), "label").Numbers("effect_g2")[1][0], 1.0);

        Run(rows, "a", "--test age").Succeeded();
        Assert.Equal(
            Texts(Json("a/report.json")["files"]).Concat(["report.html", "report.json"]).Order(),
            Directory.GetFiles(At("a")).Select(Path.GetFileName).Order()
        );
        Assert.True(File.Exists(At("a/t.nii.gz")));
    }

    [Fact]
    public void A_further_table_is_joined_by_id_and_who_does_not_count_is_reported()
    {
        string[] rows = Maps(new(2, 14, Space, 5));
        string Row(int i) => $"m{i};{(i == 3 ? "" : i % 2 == 0 ? "ill" : "well")};{i},5;{(i == 3 ? "exclude" : "")}";
        Save("more.csv", string.Join('\n', Enumerable.Range(1, 13).Reverse().Select(Row).Prepend("ID;group;score;review")));
        Run(rows, "a", "--table more.csv --test group --baseline well --covariates score").Succeeded();
        JsonNode report = Json("a/report.json");
        Assert.Equal(
            ["m0: has no row in more.csv", "m3: excluded by a review"],
            report["leftOut"]!.AsArray().Select(one => $"{one!["id"]}: {one["reason"]}")
        );
        Assert.Equal(("ill less well", "m10"), ((string?)report["effects"]![0]!["is"], (string?)report["subjects"]![1]));
        Assert.Equal(10.5, (double)report["design"]![1]!["values"]![1]!);
        File.AppendAllText(At("more.csv"), "\nmO;ill;1,5;");
        Run(rows, "a", "--table more.csv --test group").Refused("more.csv: line 15", "'mO'", "'m0' has no row");
    }

    [Theory]
    [InlineData("1 1 1 1 1 1 1 1 1 1", "--test x", "t.csv: column x: it is constant")]
    [InlineData("1 2 1 2 1 2 1 2 1 2", "--test group --covariates age x", "column group: it is collinear with x,")]
    [InlineData("240 252 264 276 288 300 312 324 336 348", "--test group --covariates age x", "column x: it is collinear with age,")]
    [InlineData("p q p q p q p q p q", "--test group --blocks x", "collinear with the blocks x")]
    [InlineData("1 2 3 NA 5 6 7 8 9 ?", "--test x", "line 5: column x has no value, nor in 1 more")]
    [InlineData("1 2 3 4O 5 6 7 8 9 10", "--test x", "line 5: '4O' in column x is not a number")]
    [InlineData("F M <NA> F F M M F <NA> M", "--test x --categorical x", "line 4: column x has no value")]
    [InlineData("wt null wt null wt null wt null wt null", "--test x", "if 'null' is a group, give --categorical x")]
    [InlineData("1 2 1 2 1 2 1 22 1 2", "--test x --categorical x", "line 9: '22' in column x is a group of one")]
    [InlineData("F M M F F M M F N M", "--test group --covariates x", "line 10: 'N' in column x")]
    [InlineData("F M M F F M M f f M", "--test group --covariates x", "line 9: 'f' in column x is also written 'F'")]
    [InlineData("a b c d e a b c d e", "--test group --blocks x --alpha 0.05", "too few subjects for a p-value under 0.05")]
    [InlineData("1 2 3 4 5 6 7 8 8 8", "--test group --covariates x --categorical x", "takes 11 subjects, not 10")]
    [InlineData("1 2 3 4 5 6 7 8 9 9", "--test y", "no column 'y'; the columns are image, group, age, x")]
    [InlineData("1 2 3 4 5 6 7 8 9 9", "--test group --baseline c", "its groups are a, b")]
    [InlineData("1 2 3 4 5 6 7 8 9 9", "--test x --alpha 0.001", "99 cannot give a p-value under 0.001")]
    [InlineData("1 2 3 4 5 6 7 8 9 9", "--test x --covariates X", "cannot also be allowed for")]
    [InlineData("1 2 3 4 5 6 7 8 9 9", "--one-sample --blocks group", "sign flips need no blocks")]
    public void A_bad_design_gets_one_message_before_a_map_is_read(string column, string options, string words)
    {
        string[] rows = ["image,group,age,x", .. column.Split(' ').Select((cell, i) => $"{i}.nii,{"ab"[i % 2]},{20 + i},{cell}")];
        Run(rows, "a", options).Refused(words);
        Assert.False(Directory.Exists(At("a")));
    }

    [Fact]
    public void Genotypes_are_taken_as_written_on_request_and_a_code_for_a_missing_number_is_named()
    {
        string[] genotypes = ["Aa", "aa", "null"],
            rows = Maps(new(5, 12, Space));
        rows = [rows[0] + ",gene,score", .. rows.Skip(1).Select((row, i) => $"{row},{genotypes[i % 3]},{(i is 4 or 7 ? -999 : 20 + i)}")];
        string said = Run(rows, "a", "--test gene --categorical gene --baseline null --covariates score").Succeeded().Error;
        Assert.Matches("(?s)null: 4, Aa: 4, aa: 4.*warning: subject m4 has the score -999", said);
    }

    [Fact]
    public void One_person_s_scans_count_only_in_a_paired_test_and_one_map_only_once()
    {
        var study = new Study(3, 16, Space, 9);
        string[] rows = [.. Maps(study).Select((row, i) => i == 0 ? $"{row},participant_id,visit" : $"{row},p{(i - 1) / 2},v{i % 2}")];
        Run(rows, "a", "--test visit").Refused("line 3", "'p0' in column participant_id has several scans");
        Run(rows, "a", "--one-sample --covariates participant_id").Refused("average each person's maps");
        Run(rows, "a", "--test visit --blocks participant_id --smoothing 0").Succeeded();
        double[] differences = [.. study.At(5).Chunk(2).Select(pair => pair[0] - pair[1])];
        double mean = differences.Average();
        Assert.Equal(
            mean / Math.Sqrt(differences.Sum(d => (d - mean) * (d - mean)) / 7 / 8),
            ImageFile.Read(At("a/t.nii.gz")).Voxels[5],
            1e-4
        );

        Run([.. Maps(study), "m3.nii,g0,40"], "b", "--test group").Refused("m3.nii twice");
        rows = Maps(study);
        Save("m0.nii", study.Maps[0].MovedBy(Affine.Translation(new(1, 0, 0))));
        Run(rows, "b", "--test group").Refused("m0.nii: it lies elsewhere");
    }

    [Fact]
    public void An_atlas_shows_a_shrunken_part_in_percent_and_a_cut_scan_does_not_count_beyond_its_cut()
    {
        string Row(int i)
        {
            bool isIll = i % 2 == 1;
            var head = new Ageing(isIll ? -0.25 : 0, i) { Spacing = 5, Scale = isIll ? 1.05 : 1 };
            Image scan = i == 4 ? Image.Of(head.Image.Grid, point => point.Z < -35 ? 0 : head.Image.At(point)) : head.Image;
            return $"{Save($"{i}.nii", scan)},{Save($"l{i}.nii", head.Labels)},{(isIll ? "ill" : "control")}";
        }

        Save("cohort.csv", string.Join('\n', Enumerable.Range(0, 10).Select(Row).Prepend("image,labels,group")));
        Gpureg(Atlas("atlas")).Succeeded();
        double[] Effects(string name, params string[] options)
        {
            Gpureg(["morphometry", "--atlas", At("atlas"), "--test", "group", "--permutations", "199", "--out", At(name), .. options])
                .Succeeded();
            return [.. Table.Read(At($"{name}/regions.csv"), "label").Numbers("effect").Select(row => row[0])];
        }

        (double[] relative, double[] absolute) = (Effects("r"), Effects("a", "--jacobian", "absolute"));
        Assert.InRange(relative[0], -30, -15);
        Assert.InRange(relative[1], -4, 6);
        Assert.All(relative.Zip(absolute), both => Assert.Equal(Math.Pow(1.05, 3), (100 + both.Second) / (100 + both.First), 0.04));
        Assert.Contains(Json("r/report.json")["clusters"]!.AsArray(), one =>
            (int)one!["labels"]![0]! == 1 && (double)one["statistic"]! < 0
        );
        Image coverage = ImageFile.Read(At("r/coverage.nii.gz")),
            labels = ImageFile.Read(At("atlas/labels.nii.gz"));
        double level = Enumerable.Range(0, labels.Grid.Count).Where(i => labels.Voxels[i] == 1).Average(i => labels.Grid.World(i).Z);
        float[] Counts(double above) =>
            [.. coverage.Voxels.Where((count, i) => count > 0 && Math.Abs(coverage.Grid.World(i).Z - level - above) < 3).Distinct()];
        Assert.Equal([10], Counts(0));
        Assert.Equal([9], Counts(-62));

        Assert.Equal(0, Effects("v", "--channel", "image")[1] / ImageFile.Read(At("0.nii")).Voxels.Max(), 0.1);
        Gpureg("morphometry", "--atlas", At("atlas"), "--one-sample", "--out", At("o")).Refused("mean shape");
        Gpureg("morphometry", "--atlas", At("atlas"), "--test", "group", "--out", At("atlas")).Refused("it holds an atlas");
    }

    [NeedyFact]
    public void The_page_draws_each_cluster_and_shows_names_as_text()
    {
        const string Visitor = """
            <script>
            const errors = [];
            addEventListener("error", event => errors.push(event.message));
            addEventListener("load", () => {
              const all = selector => [...document.querySelectorAll(selector)];
              const isRed = canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data
                .some((v, i, d) => i % 4 == 0 && v > d[i + 2] + 50);
              document.body.textContent = "SEEN" + JSON.stringify({
                errors, red: all(".still canvas").filter(isRed).length, dots: all("circle").length, injected: window.injected ?? false,
                headings: all("h2").map(heading => heading.textContent),
              }) + "SEEN";
            });
            </script>
            """;
        string[] rows =
        [
            .. Maps(new(4, 12, Space, 9))
                .Select(row => row.Replace("g1", "z<img src=x onerror=window.injected=1>", StringComparison.Ordinal)),
        ];
        Run(rows, "a", "--test group").Succeeded();
        JsonNode seen = Browse("a/report.html", Visitor);
        Assert.Empty(Texts(seen["errors"]));
        Assert.Equal((3, 12, false), ((int)seen["red"]!, (int)seen["dots"]!, (bool)seen["injected"]!));
        Assert.Superset(new HashSet<string> { "Findings", "Clusters", "Design", "Methods" }, Texts(seen["headings"]).ToHashSet());
    }

    private string[] Maps(Study study)
    {
        Save("mask.nii", study.Mask);
        return
        [
            "image,group,age",
            .. study.Maps.Select((map, i) => Invariant($"{Path.GetFileName(Save($"m{i}.nii", map))},g{study.Group[i]},{study.Age[i]}")),
        ];
    }

    private Outcome Run(string[] rows, string folder, string options) =>
        Gpureg([
            "morphometry",
            "--maps",
            Save("t.csv", string.Join('\n', rows)),
            "--mask",
            At("mask.nii"),
            "--permutations",
            "99",
            "--out",
            At(folder),
            .. options.Split(' ').Select(word => File.Exists(At(word)) ? At(word) : word),
        ]);
}
