namespace Gpu.Registration.Workflows;

/// <summary>Maps a field's Jacobian determinant or proves its bounds, as <c>gpureg jacobian</c> does.</summary>
public sealed class JacobianJob
{
    /// <summary>A displacement field, or a spline.bin.</summary>
    public required string Field { get; init; }

    /// <summary>When set, the image of the determinants to write.</summary>
    public string? Out { get; init; }

    /// <summary>Write their logarithms instead.</summary>
    public bool Log { get; init; }

    /// <summary>Write each voxel's warped volume instead; see <see cref="JacobianMap.OfVolumes(Device, DisplacementField, bool)"/>.</summary>
    public bool Volumes { get; init; }

    /// <summary>Prove bounds between the voxels too.</summary>
    public bool Certify { get; init; }

    /// <summary>Report only on where this image is not zero.</summary>
    public string? Mask { get; init; }

    /// <summary>The summary is of the voxel centres, or of a spline's nodes. The certificate is null unless asked for.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public (bool IsSpline, JacobianSummary Summary, JacobianCertificate? Certificate) Run(RunOptions? options = null)
    {
        using var run = new JobRun(options);
        InputException.Require(Out is not null || !(Log || Volumes), Log ? "--log" : "--volumes", "it goes with --out");
        if (Out is not null)
        {
            ImageFile.CheckWritable(Out);
            Outputs.Check([Out], Field, Mask);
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
            ?? (TransformFile.Read(Field, run.Warnings) is not AffineTransform and var warp ? warp.ToField() : null)
            ?? throw new InputException(Field, "it is an affine transform, whose Jacobian is the same everywhere; give a field");
        Image? mask = Mask is null ? null : run.Read(Mask);
        Device device = run.OpenDevice();

        Image map = JacobianMap.Of(device, field);
        JacobianSummary summary = Evaluation.Summarise(map, Evaluation.MaskOn(device, mask, field.Grid));
        map = Volumes ? JacobianMap.OfVolumes(device, field) : map;
        if (Out is not null)
            ImageFile.Save(Out, StoredImage.Of([Log ? JacobianMap.LogarithmInPlace(map) : map]), new(device.Threads));
        JacobianCertificate? proof =
            !Certify ? null
            : spline is null ? JacobianCertificate.Of(device, field, mask, run.Cancellation)
            : JacobianCertificate.Of(device, spline, mask, run.Cancellation);
        return (spline is not null, summary, proof);
    }
}
