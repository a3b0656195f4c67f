namespace Gpu.Registration.Perf;

[Verb("hellier", HelpText = "The experiments of Hellier et al. 2001, for --method flow.")]
internal sealed class HellierVerb : Experiment
{
    private const long Grey = 1,
        White = 2;

    [Option("no-brains", HelpText = "Leave out the part that needs real scans.")]
    public bool NoBrains { get; set; }

    [Option("size", Default = 3.0, HelpText = "The mean length of Table I's perturbations, in mm.")]
    public double Size { get; set; }

    protected override void Measure()
    {
        TopologyChange();
        DisplacementField truth = Perturbed(Phantom.GridFor(1));
        Simulated(truth);
        Settings(
            Phantom
                .Create(
                    new()
                    {
                        Spacing = 1,
                        Noise = 3,
                        Seed = 2,
                    },
                    truth
                )
                .Image,
            Phantom.Create(new() { Spacing = 1, Noise = 3 }).Image
        );
        if (!NoBrains)
            Cohort();
    }

    private static LabelMap Tissues(LabelMap labels, Func<long, long> tissue) =>
        new(
            new Image(labels.Grid, Array.ConvertAll(labels.Indices.Voxels, index => (float)tissue(labels.Palette[(int)index]))),
            [0, Grey, White]
        );

    /// <summary>A large affine map, and 2000 random impulses spread by a Gaussian of 6 mm. The paper gives no width, so their size is set by its affine row.</summary>
    private DisplacementField Perturbed(Grid grid)
    {
        var random = new Random(1);
        var impulses = new DisplacementField(grid, new float[3 * grid.Count]);
        for (int i = 0; i < 2000; i++)
            impulses[random.Next(grid.Count)] = Vector3D.Of(_ => random.NextGaussian());
        using Volume sharp = Device.Upload(impulses.Components, grid),
            spread = sharp.Smoothed(Vector3D.All(6));
        double mean = Synthetic.Size(new(grid, spread.ToArray()), null).Mean;
        spread.RescaleInPlace(0, (float)(Size / mean));
        Affine pose = Affine.Translation(new(4, -5, 3)) * Affine.Rotation(new(0.1, -0.06, 0.12)) * Affine.Scaling(new(1.08, 1.05, 1.1));
        return Resampler.Compose(Device, [new DisplacementField(grid, spread.ToArray()), new AffineTransform(pose)], grid);
    }

    private void Simulated(DisplacementField truth)
    {
        Heading(
            "Table I: grey / white matter, over the whole grid",
            "Noise, inhomogeneity",
            "Method",
            "Overlap",
            "Dice",
            "Mean squared error",
            "Field error in the head, mm"
        );
        foreach ((double noise, double inhomogeneity) in new[] { (0.0, 0.0), (3, 20), (9, 40) })
        {
            var options = new PhantomOptions
            {
                Spacing = 1,
                Noise = noise,
                Inhomogeneity = inhomogeneity,
            };
            Phantom moving = Phantom.Create(options),
                target = Phantom.Create(options with { Seed = 2 }, truth);
            static long Tissue(long label) =>
                label is HeadAnatomy.Cortex or HeadAnatomy.Nuclei ? Grey
                : label == HeadAnatomy.White ? White
                : 0;

            foreach (
                (string name, RegistrationMethod method) in new (string, RegistrationMethod)[]
                {
                    ("affine", new AffineMethod()),
                    ("flow", new FlowMethod()),
                }
            )
            {
                RegistrationResult result = Register(target.Image, moving.Image, method).Result;
                float[] head = target.Labels.Indices.Voxels;
                IReadOnlyList<LabelOverlap> o = Overlaps(Tissues(target.Labels, Tissue), Tissues(moving.Labels, Tissue), result.Warp);
                Row(
                    $"{noise}%, {inhomogeneity}%",
                    name,
                    $"{100 * o[0].TotalPerformance:0.0} / {100 * o[1].TotalPerformance:0.0}",
                    $"{o[0].Dice:0.000} / {o[1].Dice:0.000}",
                    $"{Evaluation.MeanSquaredError(target.Image, result.Warped):0}",
                    $"{Evaluation.FieldError(truth.Grid, result.Warp, truth, head).Mean:0.00}"
                );
            }
        }
    }

    private IReadOnlyList<LabelOverlap> Overlaps(LabelMap truth, LabelMap moving, Transform warp) =>
        Evaluation.Overlaps(truth, Resampler.Resample(Device, moving, truth.Grid, [warp], Interpolation.Nearest));

    /// <summary>Two balls, joined by a bridge in the fixed image and pulled apart in the moving one.</summary>
    private void TopologyChange()
    {
        static double Shape(Vector3D p, double gap)
        {
            Vector3D q = new(Math.Abs(p.X - 31.5) - gap, p.Y - 31.5, p.Z - 31.5);
            double bridge = Math.Min(5 - double.Hypot(q.Y, q.Z), Math.Min(14 - q.X, gap > 0 ? q.X : 9));
            return 255 * Math.Clamp(0.5 + Math.Max(bridge, 9 - (q - new Vector3D(14, 0, 0)).Length), 0, 1);
        }

        Image joined = Image.Of(Grid.Plain(64, 64, 64), p => Shape(p, 0)),
            apart = Image.Of(joined.Grid, p => Shape(p, 3));
        Heading("A change of topology: mean squared error", "Alpha", "Quadratic smoothness", "Robust smoothness");
        foreach (double alpha in new[] { 0.002, 0.008, 0.02, 0.05, 0.2 })
        {
            var robust = new FlowMethod
            {
                Alpha = alpha,
                DataSigma = double.PositiveInfinity,
                SmoothnessSigma = 1,
                Trend = 0,
                FinestGrid = 0,
            };
            string Error(FlowMethod method) =>
                $"{Evaluation.MeanSquaredError(joined, Register(joined, apart, method, LinearModel.None).Result.Warped):0.00}";
            Row(alpha, Error(robust with { SmoothnessSigma = double.PositiveInfinity }), Error(robust));
        }
    }

    private void Settings(Image target, Image moving)
    {
        void Run(object name, FlowMethod method)
        {
            (RegistrationResult result, double seconds) = Register(target, moving, method);
            Row(name, $"{Evaluation.MeanSquaredError(target, result.Warped):0.0}", $"{seconds:0.0}");
        }

        Heading("Cost by grid level, at 3% noise", "Finest grid level", "Mean squared error", "Seconds");
        for (int level = 4; level >= 0; level--)
            Run(level, new() { FinestGrid = level });

        // The corners of the paper's range of squared sigmas, 1e4 to 1e5 for intensities up to 255, and 1 to 20.
        Heading("The two sigmas", "Data, smoothness", "Mean squared error", "Seconds");
        foreach ((double data, double smooth) in new[] { (0.39, 1), (0.39, 4.5), (1.24, 1), (1.24, 4.5) })
            Run($"{data}, {smooth}", new() { DataSigma = data, SmoothnessSigma = smooth });

        Heading("Smoothing of the images", "Pyramid, derivative sigma", "Mean squared error", "Seconds");
        foreach (
            (FlowPyramid pyramid, double sigma) in new[]
            {
                (FlowPyramid.Sharp, 0.25),
                (FlowPyramid.Paper, 0.25),
                (FlowPyramid.Sharp, 1),
                (FlowPyramid.Paper, 1),
            }
        )
            Run($"{pyramid}, {sigma}".ToLowerInvariant(), new() { Pyramid = pyramid, DerivativeSigma = sigma });
    }

    private void Cohort()
    {
        var names = Table.Read(Data("brains/labels.csv"), "Label Number", "Class");
        Dictionary<string, long> classes = names.Rows.ToDictionary(
            row => names.Cell(row, "Label Number"),
            row =>
                names.Cell(row, "Class") switch
                {
                    "GM" => Grey,
                    "WM" => White,
                    _ => 0,
                }
        );
        LabelMap TissuesOf(SubjectRow row) => Tissues(ImageFile.ReadLabels(row.Labels!), label => classes.GetValueOrDefault($"{label}"));
        IReadOnlyList<SubjectRow> rows = Brains();
        Image reference = Synthetic.Normalised(ImageFile.Read(rows[0].Image), 255);
        (LabelMap truth, float[] brain) = (TissuesOf(rows[0]), Synthetic.Foreground(reference, 0.02f));
        Heading(
            $"{rows.Count - 1} brains on one reference: grey / white matter",
            "Estimators",
            "Error of the average, in the brain",
            "Overlap, whole grid",
            "The same in the brain",
            "Dice"
        );
        var quadratic = new FlowMethod { DataSigma = double.PositiveInfinity, SmoothnessSigma = double.PositiveInfinity };
        foreach (
            (string name, FlowMethod method) in new[]
            {
                ("quadratic", quadratic),
                ("robust", new()),
                ("robust, tearing", new() { SmoothnessSigma = 1 }),
            }
        )
        {
            var average = new Image(reference.Grid);
            List<LabelOverlap> whole = [],
                inside = [];
            foreach (SubjectRow row in rows.Skip(1))
            {
                RegistrationResult result = Register(reference, Synthetic.Normalised(ImageFile.Read(row.Image), 255), method).Result;
                for (int i = 0; i < average.Voxels.Length; i++)
                    average.Voxels[i] += result.Warped.Voxels[i] / (rows.Count - 1);
                LabelMap found = Resampler.Resample(Device, TissuesOf(row), truth.Grid, [result.Warp], Interpolation.Nearest);
                whole.AddRange(Evaluation.Overlaps(truth, found));
                inside.AddRange(Evaluation.Overlaps(truth, found, brain));
            }

            static string Means(List<LabelOverlap> all, Func<LabelOverlap, double> measure) =>
                string.Join(" / ", all.GroupBy(overlap => overlap.Label).Select(tissue => $"{tissue.Average(measure):G3}"));
            Row(
                name,
                $"{Evaluation.MeanSquaredError(reference, average, brain):0.0}",
                Means(whole, o => 100 * o.TotalPerformance),
                Means(inside, o => 100 * o.TotalPerformance),
                Means(whole, o => o.Dice)
            );
        }
    }
}
