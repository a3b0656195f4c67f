namespace Gpu.Registration.Cli;

[Verb("jacobian", HelpText = "Map a field's Jacobian determinant, or prove its bounds between the voxels too.")]
[Example("jacobian result/warp.nii.gz --log --out log-jacobian.nii.gz")]
[Example("jacobian other-tools-warp.nii.gz --certify --mask brain.nii.gz")]
[Example("jacobian result/spline.bin --certify")]
internal sealed class JacobianCommand : ComputeCommand
{
    [Value(
        0,
        MetaName = "FIELD",
        Required = true,
        HelpText = "A displacement field in ITK's convention, or the spline.bin of --method bspline, which holds the deformable part alone."
    )]
    public string Field { get; set; } = "";

    [Option("out", MetaValue = "IMAGE", HelpText = "Write the determinant at each voxel centre.")]
    public string? Out { get; set; }

    [Option("log", HelpText = "Write its logarithm instead, with NaN where the field folds.")]
    public bool Log { get; set; }

    [Option("volumes", HelpText = "Write each voxel's warped volume over its own instead, so that a region's sum is its warped volume.")]
    public bool Volumes { get; set; }

    [Option(
        "certify",
        HelpText = "Prove bounds for the trilinearly interpolated field, or print a point where it folds. The exit code is 0 either way."
    )]
    public bool Certify { get; set; }

    [Option("mask", MetaValue = "IMAGE", HelpText = "Report only on the voxels, and the cells around them, where this is not zero.")]
    public string? Mask { get; set; }

    public override void Run(Terminal terminal)
    {
        (bool isSpline, JacobianSummary summary, JacobianCertificate? proof) = new JacobianJob
        {
            Field = Field,
            Out = Out,
            Log = Log,
            Volumes = Volumes,
            Certify = Certify,
            Mask = Mask,
        }.Run(Options(terminal));
        terminal.Output.WriteLine(
            Invariant(
                $"at {(isSpline ? "nodes" : "voxel centres")}: {summary.Min:G5} to {summary.Max:G5}, SD of the logarithm {summary.SdOfLog:0.###}, {summary.Folded} of {summary.Count} folded"
            )
        );
        if (proof is null)
            return;

        // Printed bounds are rounded outward too.
        terminal.Output.WriteLine(
            Invariant(
                $"proven everywhere: {Math.Floor(proof.Lower * 1e6) / 1e6:0.000000} <= J <= {Math.Ceiling(proof.Upper * 1e6) / 1e6:0.000000}"
            )
        );
        if (proof.UndefinedCells > 0)
            terminal.Output.WriteLine($"left out: {proof.UndefinedCells} cells where the field is undefined");
        terminal.Output.WriteLine(
            proof.IsFoldFree
                ? "certified: the field folds nowhere"
                : Invariant(
                    $"{(proof.Least <= 0 ? "folds" : "undecided")}: J = {proof.Least:G5} at {proof.LeastAt} mm (LPS); {proof.FoldedCells} cells are affected"
                )
        );
    }
}
