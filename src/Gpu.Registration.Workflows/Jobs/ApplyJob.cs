namespace Gpu.Registration.Workflows;

/// <summary>What the values of a voxel are.</summary>
public enum ImageKind
{
    /// <summary>Each is carried by itself.</summary>
    Scalar,

    /// <summary>Three components in LPS, which turn with the tissue.</summary>
    Vector,

    /// <summary>The six of a symmetric matrix in LPS, such as a diffusion tensor, which turns likewise.</summary>
    Tensor,
}

/// <summary>Carries an image, a label map or points through transforms, as <c>gpureg apply</c> does.</summary>
public sealed class ApplyJob
{
    /// <summary>An image or series, or a table (.csv, .tsv, .txt) of points in LPS millimetres.</summary>
    public required string Input { get; init; }

    /// <summary>The file to write.</summary>
    public required string Out { get; init; }

    /// <summary>The image whose grid the result takes. Points need none.</summary>
    public string? Reference { get; init; }

    /// <summary>Files, in antsApplyTransforms' order. Write inverse:FILE to invert one.</summary>
    public IReadOnlyList<string> Transforms { get; init; } = [];

    /// <summary>How to read between voxels.</summary>
    public Interpolation Interpolation { get; init; }

    /// <summary>The value beyond the input's field of view. By default its own background, and 0 for labels.</summary>
    public double? Fill { get; init; }

    /// <summary>It must be given for an image with several values a voxel, unless they are colours.</summary>
    public ImageKind? Kind { get; init; }

    /// <summary>Writes the result.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public void Run(RunOptions? options = null)
    {
        using var run = new JobRun(options);
        Outputs.Check([Out], [Input, Reference, .. Transforms]);
        if (IsTable(Input))
            CarryPoints(run);
        else
            CarryImage(run);
    }

    private static bool IsTable(string path) => Path.GetExtension(path).ToUpperInvariant() is ".CSV" or ".TSV" or ".TXT";

    /// <summary>A small image in a large grid is fine, so it warns only when most of both is lost.</summary>
    private static void WarnOfLittleOverlap(Carrier carrier, JobRun run)
    {
        (double ofGrid, double ofInput) = carrier.Overlap();
        if (Math.Max(ofGrid, ofInput) < 0.2)
            run.Warnings.Add(
                (ofGrid == 0 ? "nothing of the input lands" : Invariant($"only about {Math.Ceiling(100 * ofInput)}% of the input lands"))
                    + " on the reference's grid; check the transforms, their order and their direction"
            );
    }

    private void CarryPoints(JobRun run)
    {
        InputException.Require(Kind is null, "--kind", "it goes with images, not with points");
        InputException.Require(!ImageFile.IsImageName(Out), Out, "points are written as CSV, not as an image");
        var table = PointTable.Read(Input, run.Warnings);
        Device device = run.OpenDevice();
        List<Transform> transforms = TransformArguments.Read(Transforms, device, null, run);
        InputException.Require(
            table.HasZ || transforms.TrueForAll(transform => transform.IsPlanar),
            Input,
            "it has no column z, which only 2-D transforms do without"
        );
        (Vector3D[] moved, int outside) = Carrier.Carry(table.Points, transforms);
        if (outside > 0)
            run.Warnings.Add(
                $"{outside} of {moved.Length} points lie outside a field, which was continued to reach them; are they in LPS, and is it the right direction?"
            );
        if (moved.Count(point => !point.IsFinite) is > 0 and int lost)
            run.Warnings.Add($"{lost} points lie where a field is undefined; their coordinates are left empty");
        table.Write(Out, moved);
    }

    private void CarryImage(JobRun run)
    {
        ImageFile.CheckWritable(Out);
        InputException.Require(Fill is null or 0 || Interpolation != Interpolation.Label, "--fill", "beyond a label map lies 0");
        Grid grid = ImageFile
            .ReadHeader(Reference ?? throw new InputException("--reference", "it is required for an image"), run.Warnings)
            .Grid;
        StoredImage input = ImageFile.Load(Input, run.Warnings);
        ComponentCarrier.Check(input, Kind);
        Device device = run.OpenDevice();
        List<Transform> transforms = TransformArguments.Between(Transforms, device, grid, input.Header.Grid, run);
        using var carrier = new Carrier(device, transforms, grid, input.Header.Grid, Reference);
        WarnOfLittleOverlap(carrier, run);
        StoredImage output =
            input.Header.Components == 1
                ? CarryFrames(input, carrier, run)
                : new ComponentCarrier(carrier, Interpolation, (float?)Fill).Carry(input, Kind ?? ImageKind.Scalar);
        ImageFile.Save(Out, output.TimedLike(input), new(device.Threads));
    }

    private StoredImage CarryFrames(StoredImage input, Carrier carrier, JobRun run)
    {
        int[] frames = [.. Enumerable.Range(0, input.Header.Frames)];
        T Checked<T>(T frame)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            return frame;
        }

        LabelMap?[] labels = Array.ConvertAll(
            frames,
            frame =>
                Interpolation switch
                {
                    Interpolation.Label => input.ToLabels(frame),
                    Interpolation.Nearest when (Fill ?? Carrier.NearestFill(input.ToImage(frame))) == 0 => input.TryLabels(
                        frame,
                        exactly: true
                    ),
                    _ => null,
                }
        );
        return Array.TrueForAll(labels, map => map is not null)
            ? StoredImage.Of(Array.ConvertAll(labels, map => carrier.Carry(Checked(map!), Interpolation)))
            : StoredImage.Of(Array.ConvertAll(frames, frame => carrier.Carry(Checked(input.ToImage(frame)), Interpolation, (float?)Fill)));
    }
}
