namespace Gpu.Registration.Perf;

[Verb("roche", HelpText = "Table 1 of Roche et al. 2000, for --method demons.")]
internal sealed class RocheVerb : Experiment
{
    private static readonly PhantomContrast[] Contrasts = [PhantomContrast.T1, PhantomContrast.T2, PhantomContrast.PD];

    protected override void Measure()
    {
        Heading(
            "Mean distances over the head, mm",
            "Run",
            "T1 to T2",
            "T1 to PD",
            "T2 to PD",
            "T1 to the truth",
            "T2 to the truth",
            "PD to the truth"
        );
        OneAnatomy();
        Averages();
    }

    /// <summary>The paper's protocol: one anatomy in three contrasts with 5% noise, one affine map for all, and two curves through 60% of the voxels.</summary>
    private void OneAnatomy()
    {
        var options = new PhantomOptions { Spacing = 1, Noise = 5 };
        Image[] sources = Array.ConvertAll(Contrasts, contrast => Phantom.Create(options with { Contrast = contrast }).Image);
        Phantom target = Phantom.Create(options with { Warp = 4.5, Pose = 5, Seed = 2 });
        AffineTransform shared = Register(target.Image, sources[0], new AffineMethod()).Result.Linear;
        void Run(string name, Func<int, DemonsMethod> method) =>
            Compare(
                name,
                [
                    .. sources.Select(
                        (source, i) =>
                            Registrar.Register(Device, new(target.Image, source) { Initial = shared }, new() { Method = method(i) }).Warp
                    ),
                ],
                target.Warp,
                target.Labels.Indices.Voxels
            );
        Compare("phantom, the affine map alone", [shared, shared, shared], target.Warp, target.Labels.Indices.Voxels);
        Run("phantom, the paper's protocol", i => new()
        {
            PaperSchedule = true,
            Intensity = i == 0 ? IntensityModel.None : IntensityModel.Bi,
            InlierFraction = 0.6,
        });
        Run("phantom, defaults", _ => new());
    }

    /// <summary>A stress test: in the means of many heads, no one or two curves hold from scalp to brain.</summary>
    private void Averages()
    {
        Image[] sources = Array.ConvertAll(Contrasts, contrast => ImageFile.Read(Data($"mni-2mm/avg152{contrast}.nii")));
        foreach (double size in new[] { 0, 4.5 })
        {
            DisplacementField truth = Synthetic.Field(sources[0], size, Synthetic.Waves(1));
            Image target = Deformed(sources[0], truth);
            Compare(
                $"averages, warped by {size} mm",
                Array.ConvertAll(sources, source => Register(target, source, new DemonsMethod()).Result.Warp),
                truth,
                Shared(target, sources[0], truth)
            );
        }
    }

    private static void Compare(string name, Transform[] found, DisplacementField truth, float[] head)
    {
        string Apart(Transform a, Transform b) => $"{Evaluation.FieldError(truth.Grid, a, b, head).Mean:0.00}";
        Row([
            name,
            Apart(found[0], found[1]),
            Apart(found[0], found[2]),
            Apart(found[1], found[2]),
            .. found.Select(one => Apart(one, truth)),
        ]);
    }
}
