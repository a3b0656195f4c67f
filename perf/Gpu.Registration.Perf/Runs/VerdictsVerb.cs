namespace Gpu.Registration.Perf;

[Verb("verdicts", HelpText = "Make right and wrong results from the labelled sets, and count how often the verdict tells them apart.")]
internal sealed class VerdictsVerb : Experiment
{
    /// <summary>The verdict's limits were set on the first three; the others only test them.</summary>
    private static readonly string[] Tables =
    [
        "brains/pairs.tsv",
        "abdomen/pairs.tsv",
        "heads/t1-flair.tsv",
        "heads/pairs.tsv",
        "hippocampus/pairs.tsv",
        "hearts/pairs.tsv",
    ];

    private Random random = new(1);

    [Option("first", Default = 6, HelpText = "So many pairs of each set.")]
    public int First { get; set; }

    [Option("seed", Default = 1, HelpText = "Chooses the wrong starts.")]
    public int Seed { get; set; }

    [Option("quality", Default = Quality.Balanced, HelpText = "Fast, Balanced or Best.")]
    public Quality Quality { get; set; }

    [Option("rows", HelpText = "Write every result's evidence to this CSV file.")]
    public string? Rows { get; set; }

    protected override void Measure()
    {
        random = new(Seed);
        LabelledPair[][] sets = Array.ConvertAll(
            Tables,
            table => LabelledPair.Paths(Data(table)).Take(First).Select(LabelledPair.Read).Select(Lighter).ToArray()
        );
        List<Trial> trials = [];
        for (int set = 0; set < sets.Length; set++)
        {
            // An abdomen is unrelated to everything else.
            LabelledPair[] strangers = sets[set == 1 ? 3 : 1];
            for (int i = 0; i < sets[set].Length; i++)
                trials.AddRange(Trials(Tables[set], sets[set][i], strangers[i % strangers.Length].Moving, i));
            if (Rows is not null)
                Save(Rows, trials);
        }

        Heading(
            $"{trials.Count} results",
            "Set",
            "Right results",
            "Of them not good",
            "Gross failures",
            "Of them good",
            "Of them failed",
            "In between"
        );
        foreach (IGrouping<string, Trial> set in trials.GroupBy(trial => trial.Set).Concat(trials.GroupBy(_ => "all")))
        {
            (Trial[] right, Trial[] gross) = ([.. set.Where(trial => trial.Share >= 0.9)], [.. set.Where(trial => trial.Share < 0.5)]);
            Row(
                set.Key,
                right.Length,
                right.Count(trial => trial.Grade != Grade.Good),
                gross.Length,
                gross.Count(trial => trial.Grade == Grade.Good),
                gross.Count(trial => trial.Grade == Grade.Failed),
                set.Count() - right.Length - gross.Length
            );
        }
    }

    private static void Save(string path, List<Trial> trials) =>
        TableWriter.Write(
            path,
            [
                "set",
                "kind",
                "share",
                "verdict",
                "edges_before",
                "edges_after",
                "rival",
                "shared_tissue",
                "overlap",
                "sd_log_jacobian",
                "similarity",
                "determinant",
            ],
            trials.Select(t =>
                (IEnumerable<object?>)
                    [
                        t.Set,
                        t.Kind,
                        t.Share,
                        t.Grade.ToString(),
                        t.Found.EdgeAgreementBefore,
                        t.Found.EdgeAgreementAfter,
                        t.Found.Rival,
                        t.Found.SharedTissue,
                        t.Found.Overlap,
                        t.Found.LogJacobianSpread,
                        t.Found.SimilarityAfter,
                        t.Determinant,
                    ]
            )
        );

    private IEnumerable<Trial> Trials(string set, LabelledPair pair, Image stranger, int index)
    {
        var plain = new RegistrationProblem(pair.Fixed, pair.Moving);
        RegistrationOptions usual = new() { Quality = Quality },
            linear = usual with { Method = new AffineMethod() },
            blind = usual with { Search = SearchMode.Off };
        RegistrationResult right = Registrar.Register(Device, plain, usual),
            rightLinear = Registrar.Register(Device, plain, linear);
        Trial Judged(string kind, RegistrationResult result, double share) =>
            new(set, kind, share, result.Verdict.Grade, result.Diagnostics, result.Linear.Matrix.Determinant);
        Trial Run(string kind, RegistrationProblem problem, RegistrationOptions options)
        {
            RegistrationResult result = Registrar.Register(Device, problem, options);
            double wanted = pair.Dice(Device, (options.Method.IsDeformable ? right : rightLinear).Warp, problem.Fixed.Grid);
            return Judged(kind, result, pair.Dice(Device, result.Warp, problem.Fixed.Grid) / wanted);
        }

        Vector3D centre = ImageSurvey.Of(pair.Fixed, "").Centre;
        RegistrationProblem Started(double degrees, double shift)
        {
            Vector3D moved = centre + Direction() * (shift * pair.Fixed.Grid.LongestSide);
            return plain with
            {
                Initial = new AffineTransform(
                    right.Linear.Matrix * Affine.Rotation(Direction() * double.DegreesToRadians(degrees)).ShiftedToMap(centre, moved)
                ),
            };
        }

        yield return Judged("default", right, 1);
        yield return Judged("affine", rightLinear, 1);
        yield return Run(
            "nearly right start",
            Started(5, 0.01),
            index % 2 == 0
                ? blind
                : new()
                {
                    Method = new DemonsMethod(),
                    Linear = LinearModel.Affine,
                    Quality = Quality.Fast,
                }
        );
        yield return Run(
            "turned far",
            Started(90 + 90 * random.NextDouble(), 0),
            blind with
            {
                Linear = index % 2 == 0 ? LinearModel.Affine : null,
            }
        );
        yield return Run("turned", Started(30 + 45 * random.NextDouble(), 0.03), blind);
        yield return Run("shifted", Started(5, 0.15 + 0.15 * random.NextDouble()), blind);
        yield return Run("turned far, affine", Started(70 + 110 * random.NextDouble(), 0.05), linear);
        yield return Run(
            "little overlap",
            new(Part(pair.Fixed, pair.FixedLabels, upper: true), Part(pair.Moving, pair.MovingLabels, upper: false)),
            usual
        );
        yield return Judged(
            "unrelated",
            Registrar.Register(Device, plain with { Moving = index % 2 == 0 ? stranger : Noise(pair.Moving) }, usual),
            0
        );
    }

    private Vector3D Direction() => Vector3D.Of(_ => random.NextGaussian()).Normalised();

    /// <summary>1 mm brains at 2 mm, which takes an eighth of the time.</summary>
    private LabelledPair Lighter(LabelledPair pair)
    {
        Image Halved(Image image)
        {
            using var pyramid = new Pyramid(Device.Upload(image));
            return pyramid.At(2 * image.Grid.FinestSpacing).ToImage();
        }

        return pair.Fixed.Grid.Count < 5_000_000 ? pair : pair with { Fixed = Halved(pair.Fixed), Moving = Halved(pair.Moving) };
    }

    /// <summary>The slices above or below the middle of the labels, and a few more.</summary>
    private Image Part(Image image, LabelMap labels, bool upper)
    {
        Grid grid = image.Grid;
        int axis = grid.Axes.MaxBy(axis => Math.Abs(grid.VoxelToWorld[axis].Normalised().Z));
        int middle = (int)grid.WorldToVoxel.Apply(ImageSurvey.Of(labels.Indices, "").Centre)[axis];
        using Volume part = Device.Upload(
            image,
            upper == grid.VoxelToWorld[axis].Z > 0
                ? VoxelBox.Whole(grid).After(axis, middle - 1)
                : VoxelBox.Whole(grid).First(axis, middle + 1)
        );
        return part.ToImage();
    }

    /// <summary>Smooth noise within an image's outline.</summary>
    private Image Noise(Image image)
    {
        using Volume white = Device.Upload([.. image.Voxels.Select(_ => random.NextSingle())], image.Grid),
            smooth = white.Smoothed(image.Grid.Aspect(image.Grid.FinestSpacing) * 2);
        return new(
            image.Grid,
            [.. smooth.ToArray().Zip(Synthetic.Foreground(image, 0.05f), (value, inside) => Math.Max(value - 0.4f, 0) * inside)]
        );
    }

    /// <summary>The share is the result's Dice over that of the right result.</summary>
    private sealed record Trial(string Set, string Kind, double Share, Grade Grade, Diagnostics Found, double Determinant);
}
