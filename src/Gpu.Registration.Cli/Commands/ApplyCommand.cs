namespace Gpu.Registration.Cli;

[Verb("apply", HelpText = "Carry an image, a label map or points through transforms.")]
[Example(
    "apply --input labels.nii.gz --reference template.nii.gz --transform result/warp.nii.gz --interpolation label --out warped-labels.nii.gz"
)]
[Example("apply --input template.nii.gz --reference scan.nii.gz --transform inverse:result/affine.mat --out template-in-scan.nii.gz")]
[Example("apply --input scan-points.csv --transform result/inverse-warp.nii.gz --out template-points.csv")]
internal sealed class ApplyCommand : ComputeCommand
{
    [Option(
        "input",
        MetaValue = "FILE",
        Required = true,
        HelpText = "An image or series, or a table (.csv, .tsv, .txt) of points with the columns x, y and z in LPS millimetres. Points travel the opposite way to images."
    )]
    public string Input { get; set; } = "";

    [Option("reference", MetaValue = "IMAGE", HelpText = "The image whose grid the result takes. Points need none.")]
    public string? Reference { get; set; }

    [Option("transform", MetaValue = "FILE", HelpText = TransformArguments.Help + " With none, the image is only regridded.")]
    public IEnumerable<string> Transforms { get; set; } = [];

    [Option("out", MetaValue = "FILE", Required = true, HelpText = "The file to write.")]
    public string Out { get; set; } = "";

    [Option(
        "interpolation",
        Default = Interpolation.Linear,
        HelpText = "How to read between voxels. nearest and label keep whole numbers exact."
    )]
    public Interpolation Interpolation { get; set; }

    public static bool IsTable(string path) => Path.GetExtension(path).ToUpperInvariant() is ".CSV" or ".TSV" or ".TXT";

    public override void Run(Terminal terminal)
    {
        CheckOutputs([Out], [Input, Reference, .. Transforms]);
        if (IsTable(Input))
            CarryPoints(terminal);
        else
            CarryImage(terminal);
    }

    private void CarryPoints(Terminal terminal)
    {
        InputException.Require(!ImageFile.IsImageName(Out), Out, "points are written as CSV, not as an image");
        var table = PointTable.Read(Input, terminal.Warnings);
        using Device device = OpenDevice(terminal);
        List<Transform> transforms = TransformArguments.Read(Transforms, device, null, terminal);
        int outside = table.Points.Count(point =>
            transforms
                .Aggregate(
                    (Point: point, Left: false),
                    (state, transform) =>
                        (
                            transform.Apply(state.Point),
                            state.Left
                                || (
                                    transform is DisplacementField field
                                    && state.Point.IsFinite
                                    && !new HostCell(field.Grid, state.Point).Inside
                                )
                        )
                )
                .Left
        );
        Vector3D[] moved = Array.ConvertAll(
            table.Points,
            point => transforms.Aggregate(point, (p, transform) => p.IsFinite ? transform.Apply(p) : p)
        );
        if (outside > 0)
            terminal.Warnings.Add(
                $"{outside} of {moved.Length} points lie outside a field, which did not move them; are they in LPS, and is it the right direction?"
            );
        if (moved.Count(point => !point.IsFinite) is > 0 and int lost)
            terminal.Warnings.Add($"{lost} points lie where a field is undefined; their coordinates are left empty");
        table.Write(Out, moved);
    }

    private void CarryImage(Terminal terminal)
    {
        ImageFile.CheckWritable(Out);
        Grid grid = ImageFile
            .ReadHeader(Reference ?? throw new InputException("--reference", "it is required for an image"), terminal.Warnings)
            .Grid;
        StoredImage input = ImageFile.Load(Input, terminal.Warnings);
        int[] frames = [.. Enumerable.Range(0, input.Header.Frames).Select(frame => input.Frame(frame))];
        using Device device = OpenDevice(terminal);
        MemoryEstimate.Require(device, (8L * grid.Count + input.Header.Grid.Count) * sizeof(float), Reference);
        using Mapping mapping = device.Chain(TransformArguments.Read(Transforms, device, grid, terminal), grid);
        Image Resample(Image image)
        {
            terminal.Cancellation.ThrowIfCancellationRequested();
            return device.Resample(image, mapping, grid, Interpolation);
        }

        LabelMap?[] labels = Array.ConvertAll(
            frames,
            frame =>
                Interpolation switch
                {
                    Interpolation.Label => input.ToLabels(frame),
                    Interpolation.Nearest => input.TryLabels(frame, exactly: true),
                    _ => null,
                }
        );
        StoredImage output = Array.TrueForAll(labels, map => map is not null)
            ? StoredImage.Of(Array.ConvertAll(labels, map => new LabelMap(Resample(map!.Indices), map.Palette)))
            : StoredImage.Of(Array.ConvertAll(frames, frame => Resample(input.ToImage(frame))));
        ImageFile.Save(Out, output.TimedLike(input), new(device.Threads));
    }
}
