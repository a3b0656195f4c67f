using System.Text.Json.Nodes;

namespace Gpu.Registration.Perf;

[Verb("scaling", HelpText = "How time and memory grow with threads, voxels and subjects.")]
internal sealed class ScalingVerb : Experiment
{
    private readonly string folder = Path.Combine(Path.GetTempPath(), $"gpureg-perf-{Guid.NewGuid():N}");

    [Option("gpureg", HelpText = Child.GpuregHelp)]
    public string? Gpureg { get; set; }

    protected override void Measure()
    {
        Directory.CreateDirectory(folder);
        try
        {
            Threads();
            Voxels();
            Subjects();
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private static void Compare(string first, Child a, string second, Child b)
    {
        Row(first, $"{a.Seconds:0.00}", $"{a.Megabytes:0}");
        Row(second, $"{b.Seconds:0.00}", $"{b.Megabytes:0}");
        Row("ratio", $"{b.Seconds / a.Seconds:0.00}", $"{b.Megabytes / a.Megabytes:0.00}");
    }

    private string At(string name) => Path.Combine(folder, name);

    /// <summary>The fastest of three runs, with the time of its deformable stage.</summary>
    private (Child Whole, double Deformable) Pair(string fixedImage, string moving, int threads) =>
        Enumerable
            .Range(0, 3)
            .Select(_ =>
                (
                    Whole: Child.Gpureg(
                        Gpureg,
                        "register",
                        "--fixed",
                        fixedImage,
                        "--moving",
                        moving,
                        "--out",
                        At("r"),
                        "--device",
                        DeviceName,
                        "--threads",
                        $"{threads}"
                    ),
                    (double)JsonNode.Parse(File.ReadAllText(At("r/report.json")))!["seconds"]!["deformable"]!
                )
            )
            .MinBy(run => run.Whole.Seconds);

    /// <summary>Amdahl's law, with the serial share that one thread against all implies.</summary>
    private void Threads()
    {
        int all = Device.Threads;
        Heading(
            "Threads, on 1 mm brains",
            "Work",
            "1 thread, s",
            $"{all} threads, s",
            "Serial share",
            "Projected on 16, s",
            "Projected on 64, s"
        );
        void Amdahl(string work, double one, double many)
        {
            double serial = Math.Clamp((all * many / one - 1) / (all - 1), 0, 1);
            string Projected(int threads) => $"{one * (serial + (1 - serial) / threads):0.00}";
            Row(work, $"{one:0.00}", $"{many:0.00}", $"{100 * serial:0}%", Projected(16), Projected(64));
        }

        var (alone, together) = (Pair(Brains()[0].Image, Brains()[1].Image, 1), Pair(Brains()[0].Image, Brains()[1].Image, all));
        Amdahl("a pair", alone.Whole.Seconds, together.Whole.Seconds);
        Amdahl("its deformable stage", alone.Deformable, together.Deformable);
        Amdahl("an atlas's finest round, 4 subjects", FinestRound(1), FinestRound(all));
    }

    private double FinestRound(int threads)
    {
        string atlas = At($"brains-{threads}");
        Child.Gpureg(
            Gpureg,
            [
                "atlas",
                .. Brains().Take(4).Select(row => row.Image),
                "--out",
                atlas,
                "--keep",
                "template",
                "--device",
                DeviceName,
                "--threads",
                $"{threads}",
            ]
        );
        JsonArray rounds = JsonNode.Parse(File.ReadAllText(Path.Combine(atlas, "report.json")))!["rounds"]!.AsArray();
        return (double)rounds[^2]!["seconds"]!;
    }

    private void Voxels()
    {
        Heading("Voxels, on a pair of phantoms", "Voxels", "Seconds", "Peak MB");
        (string, Child) Size(double spacing)
        {
            ImageFile.Write(At("f.nii.gz"), Phantom.Create(new() { Spacing = spacing, Warp = 4 }).Image);
            ImageFile.Write(At("m.nii.gz"), Phantom.Create(new() { Spacing = spacing }).Image);
            return ($"{Phantom.GridFor(spacing).Count / 1e6:0.0} million", Pair(At("f.nii.gz"), At("m.nii.gz"), Device.Threads).Whole);
        }

        var ((few, small), (many, large)) = (Size(1.3), Size(1.3 / Math.Cbrt(10)));
        Compare(few, small, many, large);
    }

    private void Subjects()
    {
        Heading("Subjects, on an atlas of hippocampi", "Subjects", "Seconds", "Peak MB");
        IReadOnlyList<SubjectRow> rows = SubjectTable.Read(Data("hippocampus/subjects.csv"));
        Child Atlas(int copies)
        {
            TableWriter.Write(
                At("cohort.csv"),
                ["id", "image", "labels"],
                Enumerable
                    .Range(0, copies)
                    .SelectMany(copy => rows.Select(row => (IEnumerable<object?>)[$"{row.Id}-{copy}", row.Image, row.Labels]))
            );
            return Child.Gpureg(Gpureg, "atlas", "--subjects", At("cohort.csv"), "--out", At($"atlas-{copies}"), "--device", DeviceName);
        }

        Compare($"{rows.Count}", Atlas(1), $"{10 * rows.Count}", Atlas(10));
    }
}
