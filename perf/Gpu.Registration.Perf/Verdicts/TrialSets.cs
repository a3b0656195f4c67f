using System.Globalization;
using StbImageSharp;

namespace Gpu.Registration.Perf;

/// <summary>Pairs of one kind.</summary>
/// <param name="Organ">What they show. Sets of one organ are no independent test of each other.</param>
/// <param name="Name">For the tables.</param>
/// <param name="Pairs">Each is spoiled in every way.</param>
/// <param name="Rounds">How often, with other random amounts: sets of few pairs get more.</param>
internal sealed record TrialSet(string Organ, string Name, LabelledPair[] Pairs, int Rounds = 1)
{
    /// <summary>Further pairs, which are only registered as they are. Some fail of themselves.</summary>
    public LabelledPair[] Plain { get; init; } = [];
}

/// <summary>The public data sets as labelled pairs. Where they have landmarks instead, a small ball around each is a label.</summary>
internal sealed class TrialSets(Device device, Func<string, string> data)
{
    /// <summary>Of a landmark's ball, as a share of the image's longest side.</summary>
    private const double BallRadius = 0.025;

    public IEnumerable<(string Name, Func<TrialSet> Read)> All =>
        [
            ("brains", () => new("brain", "brains", [.. Listed("brains/pairs.tsv").Select(Halved)], 2)),
            ("heads", () => new("head", "heads", Listed("heads/pairs.tsv"))),
            ("flair", () => new("head", "flair", Listed("heads/t1-flair.tsv"))),
            ("hippocampus", () => new("hippocampus", "hippocampus", Listed("hippocampus/pairs.tsv"))),
            ("abdomen", () => WithAllPairs(new("abdomen", "abdomen", Listed("abdomen/pairs.tsv"), 2))),
            ("hearts", () => WithAllPairs(new("heart", "hearts", Listed("hearts/pairs.tsv"), 2))),
            ("lung", () => new("lung", "lung", [.. Directory.GetDirectories(data("lung")).Order().Select(Lung)], 3)),
            ("liver", () => new("abdomen", "liver", [Liver("cyc_1_6"), Liver("cyc_1_9")], 3)),
            ("histology", () =>
                new("sections", "histology", [Sections("Rat-Kidney_", "PanCytokeratin"), Sections("Izd2-29-041-w35_", "proSPC")], 3)
            ),
        ];

    /// <summary>The listed pairs form a ring, in which each scan is the fixed one once.</summary>
    private static TrialSet WithAllPairs(TrialSet set) =>
        set with
        {
            Plain =
            [
                .. from i in Enumerable.Range(0, set.Pairs.Length)
                   from step in Enumerable.Range(2, set.Pairs.Length - 2)
                   let other = set.Pairs[(i + step) % set.Pairs.Length]
                   select set.Pairs[i] with { Moving = other.Fixed, MovingLabels = other.FixedLabels },
            ],
        };

    private static double[] Numbers(string text) =>
        [
            .. text.Split([' ', '\t', ',', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries)
                .Select(word => double.Parse(word, CultureInfo.InvariantCulture)),
        ];

    private static LabelledPair WithBalls((Image Image, Vector3D[] Points) first, (Image Image, Vector3D[] Points) second)
    {
        (double radius, int count) = (BallRadius * first.Image.Grid.LongestSide, Math.Min(first.Points.Length, second.Points.Length));
        LabelMap Balls(Grid grid, Vector3D[] points) =>
            new(
                Image.Of(grid, p =>
                {
                    (double nearest, int label) = (radius, 0);
                    for (int i = 0; i < count; i++)
                    {
                        if ((points[i] - p).Length is var distance && distance < nearest)
                            (nearest, label) = (distance, i + 1);
                    }
                    return label;
                }),
                [.. Enumerable.Range(0, count + 1).Select(id => (long)id)]
            );
        return new(first.Image, Balls(first.Image.Grid, first.Points), second.Image, Balls(second.Image.Grid, second.Points));
    }

    private static LabelledPair Lung(string folder)
    {
        (Image, Vector3D[]) Phase(string name)
        {
            Image image = ImageFile.Read(Path.Combine(folder, name + ".nii.gz"));
            IEnumerable<double[]> voxels = Numbers(File.ReadAllText(Path.Combine(folder, name + ".txt"))).Chunk(3).TakeLast(300);
            return (image, [.. voxels.Select(zyx => image.Grid.VoxelToWorld.Apply(new(zyx[2], zyx[1], zyx[0])))]);
        }

        return WithBalls(Phase("T00"), Phase("T50"));
    }

    private LabelledPair Liver(string breath)
    {
        IEnumerable<Vector3D> Points(string name)
        {
            string[] words = File.ReadAllText(data($"liver/{name}.vtk"))
                .Split("POINTS")[1]
                .Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
            int count = int.Parse(words[0], CultureInfo.InvariantCulture);
            return Numbers(string.Join(' ', words.Skip(2).Take(3 * count))).Chunk(3).Select(p => new Vector3D(p[0], p[1], p[2]));
        }

        (Image, Vector3D[]) Scan(string file, string name) =>
            (ImageFile.Read(data($"liver/{file}.force_direction.mha")), [.. Points(name + "LMliver"), .. Points(name + "LMoutside")]);
        return WithBalls(Scan("exhMaster_unmasked", "exhMaster"), Scan(breath, breath));
    }

    private LabelledPair Sections(string block, string stain)
    {
        (Image, Vector3D[]) Section(string name)
        {
            var picture = ImageResult.FromMemory(File.ReadAllBytes(data($"histology/{name}.jpg")), ColorComponents.Grey);
            return (
                new(Grid.Plain(picture.Width, picture.Height, 1), Array.ConvertAll(picture.Data, grey => (float)grey)),
                [.. File.ReadLines(data($"histology/{name}.csv")).Skip(1).Select(Numbers).Select(row => new Vector3D(row[1], row[2], 0))]
            );
        }

        return WithBalls(Section(block + "HE"), Section(block + stain));
    }

    private LabelledPair[] Listed(string table) => [.. LabelledPair.Paths(data(table)).Select(LabelledPair.Read)];

    /// <summary>1 mm brains at 2 mm take an eighth of the time.</summary>
    private LabelledPair Halved(LabelledPair pair)
    {
        Image Coarser(Image image)
        {
            using var pyramid = new Pyramid(device.Upload(image));
            return pyramid.At(2 * image.Grid.FinestSpacing).ToImage();
        }

        (Image first, Image second) = (Coarser(pair.Fixed), Coarser(pair.Moving));
        LabelMap On(LabelMap labels, Image image) => device.Resample(labels, Mapping.Identity, image.Grid, Interpolation.Nearest);
        return new(first, On(pair.FixedLabels, first), second, On(pair.MovingLabels, second));
    }
}
