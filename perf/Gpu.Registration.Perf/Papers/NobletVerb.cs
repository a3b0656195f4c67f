using System.Diagnostics;

namespace Gpu.Registration.Perf;

[Verb("noblet", HelpText = "The experiments of Noblet et al. 2005, for --method bspline.")]
internal sealed class NobletVerb : Experiment
{
    private const int Side = 128,
        Block = 64;

    protected override void Measure()
    {
        Image brain = ImageFile.Read(Brains()[0].Image);
        Simulated(Cubed(brain));
        Heading("A real pair", "Method", "Proven range", "Folded cells", "Folded voxel centres", "Seconds for the proof");
        var bounded = new BSplineMethod { JacobianMin = 0.5, JacobianMax = 2 };
        foreach (
            (string name, RegistrationMethod method) in new (string, RegistrationMethod)[]
            {
                ("bspline, 0.5 to 2", bounded),
                ("the same at voxels only", bounded with { Constraint = JacobianConstraint.Voxels }),
                ("unconstrained", bounded with { Constraint = JacobianConstraint.None }),
                ("lncc, dense field", new LnccMethod()),
            }
        )
        {
            RegistrationResult result = Register(brain, ImageFile.Read(Brains()[1].Image), method).Result;
            var clock = Stopwatch.StartNew();
            JacobianCertificate proof = result.Details is SplineField spline
                ? JacobianCertificate.Of(Device, spline)
                : JacobianCertificate.Of(Device, result.Warp);
            Row(
                name,
                $"{proof.Lower:0.0000} to {proof.Upper:0.0000}",
                proof.FoldedCells,
                result.Diagnostics.FoldedVoxels,
                $"{clock.Elapsed.TotalSeconds:0.0}"
            );
        }
    }

    /// <summary>The brain in a cube with a margin, on a grid whose millimetres are voxels.</summary>
    private Image Cubed(Image brain)
    {
        Grid box = brain.Grid.Crop(ImageSurvey.Of(brain, "the brain").Box);
        Affine place = Affine.Scaling(Vector3D.All(1.15 * box.LongestSide / Side)).ShiftedToMap(Vector3D.All((Side - 1) / 2.0), box.Centre);
        return Synthetic.Normalised(Resampler.Resample(Device, brain, Grid.Plain(Side, Side, Side), [new AffineTransform(place)]), 255);
    }

    private void Simulated(Image source)
    {
        // Each block moves its own way, and its faces stay.
        var random = new Random(1);
        Vector3D[] ways = [.. Enumerable.Range(0, 8).Select(_ => Vector3D.Of(_ => random.NextGaussian()).Normalised())];
        DisplacementField truth = Synthetic.Field(
            source,
            4.3,
            p =>
                ways[(int)p.X / Block + 2 * ((int)p.Y / Block) + 4 * ((int)p.Z / Block)]
                * Math.Abs(Math.Sin(Math.PI * p.X / Block) * Math.Sin(Math.PI * p.Y / Block) * Math.Sin(Math.PI * p.Z / Block))
        );
        Image target = Deformed(source, truth);
        float[] brain = Synthetic.Foreground(target);
        var proof = JacobianCertificate.Of(Device, truth);

        Heading(
            $"Table I: a field of 4.3 voxels, with Jacobians from {proof.Lower:0.00} to {proof.Upper:0.00}",
            "Scale",
            "Mean error, voxels",
            "Median",
            "Under one voxel",
            "Seconds"
        );
        for (int scale = 2; scale <= 5; scale++)
        {
            (RegistrationResult result, double seconds) = Register(
                target,
                source,
                new BSplineMethod { NodeSpacing = Side >> scale },
                LinearModel.None
            );
            Distances error = Evaluation.FieldError(truth.Grid, result.Warp, truth, brain);
            Row(scale, $"{error.Mean:0.000}", $"{error.Median:0.000}", $"{100 * error.ShareUnderOne:0.0}%", $"{seconds:0.0}");
        }

        Heading("Table II", "Bounds", "Mean squared error", "Mean displacement, voxels");
        foreach ((double least, double most) in new[] { (0, 1e5), (0.5, 2), (0.8, 1.2), (0.9, 1.1) })
        {
            RegistrationResult result = Register(
                target,
                source,
                new BSplineMethod { JacobianMin = least, JacobianMax = most },
                LinearModel.None
            ).Result;
            Row(
                $"{least} to {most}",
                $"{Evaluation.MeanSquaredError(target, result.Warped):0.00}",
                $"{Synthetic.Size(result.Warp, brain).Mean:0.00}"
            );
        }
    }
}
