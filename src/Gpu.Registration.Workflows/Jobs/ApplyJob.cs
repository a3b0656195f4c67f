namespace Gpu.Registration.Workflows;

/// <summary>What the values of a voxel are.</summary>
public enum ImageKind
{
    /// <summary>Each is carried by itself.</summary>
    Scalar,

    /// <summary>Three components, which turn with the tissue.</summary>
    Vector,

    /// <summary>The six of a symmetric matrix, such as a diffusion tensor, which turns likewise.</summary>
    Tensor,
}

/// <summary>The axes along which a file gives its points, vectors or tensors.</summary>
public enum Axes
{
    /// <summary>To the left, the back and the top, as in ITK and DICOM.</summary>
    Lps,

    /// <summary>To the right, the front and the top.</summary>
    Ras,

    /// <summary>Those of the image's own grid, as ANTs keeps vectors and tensors. The result's are the reference's.</summary>
    Grid,
}

/// <summary>Carries an image, a label map, points, a surface or streamlines through transforms, as <c>gpureg apply</c> does.</summary>
public sealed class ApplyJob
{
    /// <summary>An image or series; a table (.csv, .tsv, .txt) of points in LPS millimetres; or a surface, streamlines or Slicer's points, which keep their format.</summary>
    public required string Input { get; init; }

    /// <summary>The file to write.</summary>
    public required string Out { get; init; }

    /// <summary>The image whose grid the result takes. Points need none, but TrackVis and FreeSurfer files note it in their headers.</summary>
    public string? Reference { get; init; }

    /// <summary>Files, in antsApplyTransforms' order. Write inverse:FILE to invert one.</summary>
    public IReadOnlyList<string> Transforms { get; init; } = [];

    /// <summary>How to read between voxels.</summary>
    public Interpolation Interpolation { get; init; }

    /// <summary>The value beyond the input's field of view. By default its own background, and 0 for labels.</summary>
    public double? Fill { get; init; }

    /// <summary>It must be given for an image with several values a voxel, unless they are colours.</summary>
    public ImageKind? Kind { get; init; }

    /// <summary>Those of the input's points, vectors or tensors, whatever its file says. By default the file's own, and else LPS.</summary>
    public Axes? Axes { get; init; }

    /// <summary>In place of <see cref="Transforms"/>: the folder of a registration, an atlas, one of its subjects or a change, whose warps are picked.</summary>
    public string? Via { get; init; }

    /// <summary>Where the input lies: fixed or moving; or template, subject, a subject's id or a visit's number.</summary>
    public string? From { get; init; }

    /// <summary>Where it goes. That space's grid is the default <see cref="Reference"/>.</summary>
    public string? To { get; init; }

    /// <summary>For an input or reference that does not say it.</summary>
    public ImagePlacement? Placement { get; init; }

    /// <summary>From so many voxels the image goes by blocks.</summary>
    internal long Large { get; init; } = Conversion.Large;

    /// <summary>Writes the result.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public void Run(RunOptions? options = null)
    {
        using var run = new JobRun(options);
        InputException.Require(
            Via is not null || (From ?? To) is null,
            From is null ? "--to" : "--from",
            "it needs --via, the folder with the warps"
        );
        InputException.Require(Via is null || Transforms.Count == 0, "--via", "it picks the transforms, so leave out --transform");
        (IReadOnlyList<string> transforms, bool isPoints) = (Transforms, PointCarrier.Takes(Input));
        Func<string, string> place = ImagePlacement.For(Placement, [isPoints ? null : Input, Reference]);
        (string input, string? reference) = (isPoints ? Input : place(Input), Reference is null ? null : place(Reference));
        if (Via is not null)
        {
            // An image is fetched from where each of its new voxels leads.
            var spaces = ResultSpaces.Of(Via);
            (string[] forwards, string[] backwards) = spaces.Route(From, To);
            (transforms, reference) = (isPoints ? forwards : backwards, reference ?? backwards[0]);
            run.Say($"through {string.Join(", then ", transforms)}");
            if (!isPoints)
                WarnOfOtherPlacement(input, forwards[0], run);
            if (!isPoints && Reference is null && spaces.IsAtLevel)
                run.Say("onto the coarser grid of the warps; for full resolution, give the image of that space as --reference");
        }

        Outputs.Check([Out], [Input, reference, .. transforms]);
        if (isPoints)
            PointCarrier.Carry(this, transforms, reference, run);
        else
            CarryImage(input, transforms, reference, run);
    }

    /// <summary>A file must be given the orientation and the voxel size that it was registered with.</summary>
    private static void WarnOfOtherPlacement(string input, string warp, JobRun run)
    {
        if (ImageFile.TryPeek(input) is not { LacksSize: false } header)
            return;
        (LargeGrid own, Grid space) = (header.Extent, ImageFile.ReadHeader(warp).Grid);
        if (header.LacksOrientation && own.Directions.SquaredDistance(space.Directions) > 1e-4)
            run.Warnings.Add(
                $"{input}: it states no orientation and is taken as LPS, but the image that was registered in its space was not; give --orientation"
            );
        Vector3D factors = Vector3D.Of(axis =>
            header.IsMicroscopy ? Math.Pow(2, Math.Round(Math.Log2(own.Sizes[axis] / space.Size(axis)))) : 1
        );
        bool hasItsVoxels = space.Axes.All(axis => Math.Abs(own.Sizes[axis] / factors[axis] - space.Size(axis)) < 1);
        if (hasItsVoxels && space.Axes.Any(axis => Math.Abs(own.Spacing[axis] * factors[axis] / space.Spacing[axis] - 1) > 0.02))
            run.Warnings.Add(
                $"{input}: it has the voxels of the image that was registered in its space, but of another size; if that had --voxel-size, give it here too"
            );
    }

    private void CarryImage(string input, IReadOnlyList<string> transforms, string? reference, JobRun run)
    {
        // Points that are missing, or of another format, come here too, and their output's name is not at fault.
        InputException.Require(ImageFile.Exists(input), Input, "no such file");
        InputException.Require(
            ImageFile.IsImageName(Out) || ImageFile.IsDicomFolder(ImageFile.SplitFrame(input).Path) || ImageFile.TryPeek(input) is not null,
            Input,
            "it is neither an image nor points in a format that is read; see gpureg apply --help"
        );
        ImageWriters writer = ImageWriters.For(Out);
        InputException.Require(Fill is null or 0 || Interpolation != Interpolation.Label, "--fill", "beyond a label map lies 0");
        InputException.Require(reference is not null, "--reference", "it is required for an image");
        if (Kind is null or ImageKind.Scalar && Conversion.GoesByBlocks(writer, Large, reference!, input))
            new LargeImageCarrier(this, run).Carry(input, transforms, reference!);
        else
            new ImageCarrier(this, run).Carry(input, transforms, reference!);
    }
}
