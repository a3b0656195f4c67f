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

    [Option(
        "certify",
        HelpText = "Prove bounds for the trilinearly interpolated field, or print a point where it folds. The exit code is 0 either way."
    )]
    public bool Certify { get; set; }

    [Option("mask", MetaValue = "IMAGE", HelpText = "Report only on the voxels, and the cells around them, where this is not zero.")]
    public string? Mask { get; set; }

    public override void Run(Terminal terminal)
    {
        InputException.Require(Out is not null || !Log, "--log", "it goes with --out");
        if (Out is not null)
        {
            ImageFile.CheckWritable(Out);
            CheckOutputs([Out], Field, Mask);
        }
        SplineField? spline = InputFile.Read(
            Field,
            () =>
            {
                using FileStream stream = InputFile.Open(Field);
                return SplineField.IsSplineFile(InputFile.Head(stream, 32)) ? SplineField.Load(Field) : null;
            }
        );
        DisplacementField field =
            spline?.ToField()
            ?? TransformFile.Read(Field, terminal.Warnings) as DisplacementField
            ?? throw new InputException(Field, "it is an affine transform, whose Jacobian is the same everywhere; give a field");
        Image? mask = Mask is null ? null : ImageFile.Read(Mask, null, terminal.Warnings);
        using Device device = OpenDevice(terminal);

        Image map = JacobianMap.Of(device, field);
        JacobianSummary summary = Evaluation.Summarise(map, mask is null ? null : PreparedImage.MaskValues(device, mask, field.Grid));
        terminal.Output.WriteLine(
            Invariant(
                $"at {(spline is null ? "voxel centres" : "nodes")}: {summary.Min:G5} to {summary.Max:G5}, SD of the logarithm {summary.SdOfLog:0.###}, {summary.Folded} of {summary.Count} folded"
            )
        );
        if (Out is not null)
            ImageFile.Save(Out, StoredImage.Of([Log ? JacobianMap.Logarithm(map) : map]), new(device.Threads));
        if (!Certify)
            return;

        JacobianCertificate proof = spline is null
            ? JacobianCertificate.Of(device, field, mask, terminal.Cancellation)
            : JacobianCertificate.Of(device, spline, mask, terminal.Cancellation);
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
