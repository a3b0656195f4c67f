namespace Gpu.Registration.Perf;

[Verb("fields", HelpText = "Each method against a known smooth field, and against the landmarks of a breathing liver.")]
internal sealed class FieldsVerb : Experiment
{
    private static readonly (string Name, RegistrationMethod Method)[] Methods =
    [
        ("lncc", new LnccMethod()),
        ("flow", new FlowMethod()),
        ("demons", new DemonsMethod()),
        ("bspline", new BSplineMethod()),
    ];

    /// <summary>From T1 to a T2-like contrast, which no monotone curve gives.</summary>
    private static readonly MathNet.Numerics.Interpolation.IInterpolation OtherContrast = MathNet.Numerics.Interpolate.Linear(
        [0, 0.1, 0.3, 0.65, 0.93, 2],
        [0, 0.9, 1, 0.6, 0.35, 0.3]
    );

    protected override void Measure()
    {
        KnownField();
        Liver();
    }

    private static Vector3D[] Points(string vtk)
    {
        string[] words = File.ReadAllText(vtk).Split("POINTS")[1].Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        return
        [
            .. words
                .Skip(2)
                .Take(3 * int.Parse(words[0], null))
                .Select(word => double.Parse(word, null))
                .Chunk(3)
                .Select(p => new Vector3D(p[0], p[1], p[2])),
        ];
    }

    private void KnownField()
    {
        Image moving = Synthetic.Normalised(ImageFile.Read(Brains()[0].Image), 1);
        DisplacementField truth = Synthetic.Field(moving, 4.3, Synthetic.Waves(1));
        Image clean = Deformed(moving, truth);
        float[] brain = Synthetic.Foreground(clean);
        Heading(
            "Mean error over the brain in mm, after a known warp of 4.3 mm",
            ["The fixed image has", .. Methods.Select(entry => entry.Name)]
        );
        void Case(string name, double noise, Func<double, Vector3D, double> change, bool isOneContrast = true)
        {
            var random = new Random(1);
            var target = new Image(
                clean.Grid,
                [
                    .. clean.Voxels.Select(
                        (value, i) =>
                            (float)Math.Abs(change(value, clean.Grid.World(i) - clean.Grid.Centre) + noise * random.NextGaussian())
                    ),
                ]
            );
            Row([
                name,
                .. Methods.Select(entry =>
                    isOneContrast || entry.Name is "lncc" or "demons"
                        ? $"{Evaluation.FieldError(truth.Grid, Register(target, moving, entry.Method).Result.Warp, truth, brain).Mean:0.00}"
                        : ""
                ),
            ]);
        }

        Case("no other change", 0, (value, _) => value);
        Case("9% noise and 40% inhomogeneity", 0.09, (value, p) => value * (1 + 0.2 * Math.Sin(p.X / 60 + p.Y / 80)));
        Case("3% noise and a T2-like contrast", 0.03, (value, _) => OtherContrast.Interpolate(value), isOneContrast: false);
    }

    private void Liver()
    {
        Image exhaled = ImageFile.Read(Data("liver/exhMaster_unmasked.force_direction.mha"));
        string[] scans = [.. Directory.GetFiles(Data("liver"), "cyc_*.mha").Order(StringComparer.Ordinal)];
        Heading("A breathing liver: mean landmark error in mm", "Method", "In the liver", "Outside it");
        foreach ((string name, RegistrationMethod method) in Methods[..2].Append(("flow, tearing", new FlowMethod { SmoothnessSigma = 1 })))
        {
            DisplacementField[] warps = Array.ConvertAll(scans, scan => Register(exhaled, ImageFile.Read(scan), method).Result.Warp);
            string Error(string part) =>
                $"{scans.Zip(warps).SelectMany(one => Points(Data($"liver/exhMasterLM{part}.vtk")).Zip(Points(Data($"liver/{Path.GetFileName(one.First).Split('.')[0]}LM{part}.vtk")), (from, to) => (one.Second.Apply(from) - to).Length)).Average():0.00}";
            Row(name, Error("liver"), Error("outside"));
        }
    }
}
