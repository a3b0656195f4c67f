namespace Gpu.Registration.Perf;

[Verb("feldmar", HelpText = "The experiments of Feldmar et al. 1997, for --method icp.")]
internal sealed class FeldmarVerb : Experiment
{
    private static readonly Grid Chest = new(64, 64, 64, Affine.Translation(Vector3D.All(-31.5)));

    protected override void Measure()
    {
        RigidWithBias(ImageFile.Read(Brains()[0].Image));
        Perfusion();
    }

    /// <summary>A left ventricle's wall: a cup along z. The defect takes up to 60% from a patch of it.</summary>
    private static double Heart(Vector3D p, double defect)
    {
        double wall = 14 * (new Vector3D(p.X / 15, p.Y / 13, Math.Min(p.Z - 4, 0) / 22).Length - 1);
        double uptake = Math.Exp(-wall * wall / 12) / (1 + Math.Exp((p.Z - 14 + 0.25 * p.X) / 1.5)) * (1 + 0.012 * p.Y);
        return 200 * uptake * (1 - defect * Math.Exp(-Math.Pow((p - new Vector3D(14, 0, -2)).Length / 7, 2)));
    }

    private static Image Noisy(Func<Vector3D, double> value, int seed)
    {
        var random = new Random(seed);
        return new(
            Chest,
            [.. Enumerable.Range(0, Chest.Count).Select(i => (float)Math.Abs(value(Chest.World(i)) + 2 * random.NextGaussian()))]
        );
    }

    private void RigidWithBias(Image brain)
    {
        Vector3D centre = ImageSurvey.Of(brain, "the brain").Centre;
        Affine motion = Affine
            .Rotation(new Vector3D(1, 2, -2) * (double.DegreesToRadians(10) / 3))
            .ShiftedToMap(centre, centre + new Vector3D(6, 0, 8));
        double Bias(Vector3D p) => (p - centre) / 80 is var q ? 1.1 + 0.15 * q.X - 0.1 * q.Z - 0.15 * q.Y * q.Y + 0.1 * q.X * q.Z : 0;
        float[] inside = Synthetic.Foreground(brain);
        int[] voxels = [.. Enumerable.Range(0, inside.Length).Where(i => inside[i] > 0)];
        Vector3D spot = centre + new Vector3D(25, -20, 10);
        double radius = voxels.Select(i => (brain.Grid.World(i) - spot).Length).Order().ElementAt(voxels.Length / 10);

        Heading(
            "Section 5.1: 10 degrees, 10 mm and a second-order bias, with no other stage first",
            "Case",
            "Mean error, mm",
            "Mean error of the gain"
        );
        var method = new IcpMethod { Model = IcpModel.Rigid };
        foreach (
            (string name, double lesion, IcpMethod chosen) in new[]
            {
                ("whole", 0, method),
                ("a tenth blanked", radius, method),
                ("the same without rejection", radius, method with { Confidence = 1 }),
            }
        )
        {
            Image changed = Image.Of(brain.Grid, p => (p - spot).Length < lesion ? 0 : brain.At(p) * Bias(p));
            Grid wide = brain.Grid.Crop(VoxelBox.Whole(brain.Grid).Grown(16, 16, 16));
            Image moving = Resampler.Resample(Device, changed, wide, [new AffineTransform(motion.Inverse())], Interpolation.Cubic);
            RegistrationResult result = Register(brain, moving, chosen, LinearModel.None).Result;
            Row(
                name,
                $"{Evaluation.FieldError(brain.Grid, result.Warp, new AffineTransform(motion), inside).Mean:0.000}",
                $"{100 * voxels.Average(i => Math.Abs(result.Maps["bias"].Voxels[i] / Bias(brain.Grid.World(i)) - 1)):0.0}%"
            );
        }
    }

    private void Perfusion()
    {
        Affine motion = Affine.Translation(new(3, -2, 2)) * Affine.Rotation(new(0.12, -0.1, 0.08)) * Affine.Scaling(new(1.06, 1.03, 0.95));
        Affine back = motion.Inverse();
        static Vector3D Other(Vector3D p) =>
            new(1.12 * p.X + 2 * Math.Sin(p.Z / 9), 0.92 * p.Y + 2 * Math.Cos(p.X / 9), p.Z + 0.008 * p.X * p.X);
        Image rest = Noisy(p => Heart(p, 0), 1),
            stress = Noisy(p => 1.6 * Heart(back.Apply(p), 0.6), 2),
            template = Noisy(p => Heart(Other(p), 0), 3);
        Image defect = Image.Of(Chest, p => Heart(p, 0) - Heart(p, 0.6));
        float[] wall = Synthetic.Foreground(rest, 0.3f);

        var affine = new IcpMethod { Model = IcpModel.Affine, Intensity = IntensityFunction.Gain };
        RegistrationResult aligned = Register(rest, stress, affine, LinearModel.None).Result;
        var difference = new Image(Chest, [.. rest.Voxels.Zip(aligned.Maps["corrected"].Voxels, (a, b) => a - b)]);
        static double Kept(Image found, Image truth) =>
            found.Voxels.Zip(truth.Voxels).Where(pair => pair.Second > 40).ToArray() is var core
                ? 100 * core.Sum(pair => pair.First) / core.Sum(pair => pair.Second)
                : 0;
        Heading("Section 6: stress and rest, in a wall of intensity 200", "Measure", "Value");
        Row(
            "affine error over the wall, voxels",
            $"{Evaluation.FieldError(Chest, aligned.Warp, new AffineTransform(motion), wall).Mean:0.00}"
        );
        Row("gain, truly 1.6", $"{((IcpDetails)aligned.Details!).MeanGain:0.00}");
        Row("share of the defect in the difference image", $"{Kept(difference, defect):0}%");
        float[] healthy = [.. wall.Zip(defect.Voxels, (inside, loss) => loss < 2 ? inside : 0)];
        Row("RMS difference in the healthy wall", $"{Math.Sqrt(Evaluation.MeanSquaredError(difference, new(Chest), healthy)):0.0}");

        foreach (IcpModel model in new[] { IcpModel.Affine, IcpModel.Spline })
        {
            RegistrationResult normalised = Register(
                template,
                rest,
                affine with
                {
                    Model = model,
                    ControlPoints = 15,
                },
                LinearModel.None
            ).Result;
            double error = Math.Sqrt(
                Evaluation.MeanSquaredError(template, normalised.Maps["corrected"], Synthetic.Foreground(template, 0.3f))
            );
            Row($"RMS difference from another heart, {$"{model}".ToLowerInvariant()}", $"{error:0.0}");
            if (model == IcpModel.Spline)
                Row(
                    "share of the defect in that heart's space",
                    $"{Kept(Deformed(difference, normalised.Warp), Deformed(defect, normalised.Warp)):0}%"
                );
        }
    }
}
