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
        (IReadOnlyList<string> transforms, string? reference, bool isPoints) = (Transforms, Reference, PointCarrier.Takes(Input));
        if (Via is not null)
        {
            // An image is fetched from where each of its new voxels leads.
            (string[] forwards, string[] backwards) = ResultSpaces.Of(Via).Route(From, To);
            (transforms, reference) = (isPoints ? forwards : backwards, Reference ?? backwards[0]);
            run.Say($"through {string.Join(", then ", transforms)}");
        }

        Outputs.Check([Out], [Input, reference, .. transforms]);
        if (isPoints)
            PointCarrier.Carry(this, transforms, reference, run);
        else
            new ImageCarrier(this, run).Carry(transforms, reference);
    }
}
