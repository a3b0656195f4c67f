namespace Gpu.Registration.Perf;

[Verb("contrasts", HelpText = "Which method suits which pair of modalities, and how good the affine stage is between visits.")]
internal sealed class ContrastsVerb : Experiment
{
    private static readonly (string Name, RegistrationMethod Method)[] Methods =
    [
        ("affine", new AffineMethod()),
        ("lncc", new LnccMethod()),
        ("demons", new DemonsMethod()),
    ];

    protected override void Measure()
    {
        Heading("Mean error in mm, after a known warp of 4 mm", ["Moving to fixed", .. Methods.Select(entry => entry.Name)]);
        Case("T1 to PD, one head", "same-head/chris_t1.nii.gz", "same-head/chris_PD.nii.gz");
        Case("T1 to T2, one patient", "ms-patient/study1_T1W.nii.gz", "ms-patient/study1_T2W.nii.gz");
        Case("T1 to FLAIR, one patient", "ms-patient/study1_T1W.nii.gz", "ms-patient/study1_FLAIR.nii.gz");
        Case("T2 to T1, averages", "mni-2mm/avg152T2.nii", "mni-2mm/avg152T1.nii");
        Case("CT to T1, averages of other people", "mni-2mm/scct.nii", "mni-2mm/avg152T1.nii");
        Visits();
    }

    /// <summary>The truth is the known warp, then the rigid map between the two scans as they were.</summary>
    private void Case(string name, string movingPath, string fixedPath)
    {
        Image moving = ImageFile.Read(Data(movingPath)),
            original = ImageFile.Read(Data(fixedPath));
        AffineTransform rigid = Register(original, moving, new RigidMethod()).Result.Linear;
        DisplacementField warp = Synthetic.Field(original, 4, Synthetic.Waves(1)),
            truth = Resampler.Compose(Device, [warp, rigid], warp.Grid);
        Image target = Deformed(original, warp);
        float[] mask = Shared(target, moving, truth);
        Row(
            [
                name,
                .. Methods.Select(entry =>
                    $"{Evaluation.FieldError(warp.Grid, Register(target, moving, entry.Method).Result.Warp, truth, mask).Mean:0.0}"
                ),
            ]
        );
    }

    private void Visits()
    {
        Image first = ImageFile.Read(Data("ms-patient/study1_FLAIR.nii.gz")),
            second = ImageFile.Read(Data("ms-patient/study2_FLAIR.nii.gz"));
        Affine FromCommon(int visit) =>
            ((AffineTransform)TransformFile.Read(Data($"ms-patient/study{visit}_FLAIR_to_common_space.txt"))).Matrix;
        Transform[] maps =
        [
            new AffineTransform(FromCommon(2) * FromCommon(1).Inverse()),
            Register(first, second, new AffineMethod()).Result.Linear,
        ];
        int[] shared =
        [
            .. Enumerable
                .Range(0, first.Grid.Count)
                .Where(i => Array.TrueForAll(maps, map => new HostCell(second.Grid, map.Apply(first.Grid.World(i))).Inside)),
        ];
        Heading("Two FLAIR visits: correlation over the shared field of view", "The authors' affines", "--method affine");
        Row(
            [
                .. maps.Select(map => Resampler.Resample(Device, second, first.Grid, [map]))
                    .Select(warped =>
                        $"{MathNet.Numerics.Statistics.Correlation.Pearson(shared.Select(i => (double)first.Voxels[i]), shared.Select(i => (double)warped.Voxels[i])):0.0000}"
                    ),
            ]
        );
    }
}
