using System.Text;

namespace Gpu.Registration.Perf;

[Verb("streamlines", HelpText = "Carry a generated tractogram through a field at 1 mm.")]
internal sealed class StreamlinesVerb : Experiment
{
    private const int Points = 30;

    [Option("count", Default = 10_000_000, HelpText = "The streamlines, of 30 points each. Ten million need 8 GB of temporary files.")]
    public int Count { get; set; }

    [Option("gpureg", HelpText = Child.GpuregHelp)]
    public string? Gpureg { get; set; }

    protected override void Measure()
    {
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("gpureg-perf-");
        string At(string name) => Path.Combine(scratch.FullName, name);
        try
        {
            var grid = new Grid(182, 218, 182, Affine.Translation(new(-90, -108, -90)));
            TransformFile.Write(
                At("warp.nii"),
                DisplacementField.Of(grid, p => p + Vector3D.Of(axis => 3 * Math.Sin(p[(axis + 1) % 3] / 20)))
            );
            Heading("Streamlines through a field", "Streamlines", "File, MB", "Seconds", "Peak MB");
            foreach (int count in (int[])[Count / 100, Count])
            {
                Write(At("in.tck"), count);
                Child run = Child.Gpureg(Gpureg, "apply", "--input", At("in.tck"), "--transform", At("warp.nii"), "--out", At("out.tck"));
                Row(count, new FileInfo(At("out.tck")).Length >> 20, $"{run.Seconds:0.0}", $"{run.Megabytes:0}");
            }
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    private static void Write(string path, int count)
    {
        using FileStream file = File.Create(path);
        file.Write(Encoding.ASCII.GetBytes("mrtrix tracks\ndatatype: Float32LE\nfile: . 64\nEND\n".PadRight(64, '\0')));
        (var random, var line) = (new Random(1), new float[3 * (Points + 1)]);
        Array.Fill(line, float.NaN);
        for (int i = 0; i < count; i++)
        {
            (Vector3D start, Vector3D step) = (
                Vector3D.Of(_ => 100 * random.NextDouble() - 50),
                Vector3D.Of(_ => random.NextDouble() - 0.5).Normalised()
            );
            for (int k = 0; k < 3 * Points; k++)
                line[k] = (float)(start[k % 3] + k / 3 * step[k % 3]);
            file.Write(RawVolume.Of(line).Bytes);
        }

        file.Write(RawVolume.Of([float.PositiveInfinity, float.PositiveInfinity, float.PositiveInfinity]).Bytes);
    }
}
