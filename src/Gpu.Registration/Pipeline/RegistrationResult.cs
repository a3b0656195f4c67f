namespace Gpu.Registration;

/// <summary>The outcome of a registration.</summary>
public sealed class RegistrationResult
{
    internal RegistrationResult() { }

    /// <summary>The whole map from fixed to moving points, the linear stage included, on the fixed grid.</summary>
    public DisplacementField Warp { get; internal init; } = null!;

    /// <summary>The inverse of <see cref="Warp"/>, on the moving grid.</summary>
    public DisplacementField InverseWarp { get; internal init; } = null!;

    /// <summary>The moving image on the fixed grid, interpolated linearly.</summary>
    public Image Warped { get; internal init; } = null!;

    /// <summary>The moving image of each further channel on the fixed grid. A label map keeps its ids.</summary>
    public IReadOnlyList<Image> WarpedChannels { get; internal init; } = [];

    /// <summary>The linear stage alone, from fixed to moving points.</summary>
    public AffineTransform Linear { get; internal init; } = null!;

    /// <summary>The method's extra images on the fixed grid, by name.</summary>
    public IReadOnlyDictionary<string, Image> Maps { get; internal init; } = null!;

    /// <summary>The method's own findings, if it has any.</summary>
    public MethodDetails? Details { get; internal init; }

    /// <summary>Whether the search for large motion ran, and its field was used.</summary>
    public bool Searched { get; internal init; }

    /// <summary>What was chosen from the images, and why.</summary>
    public IReadOnlyList<Decision> Decisions { get; internal init; } = [];

    /// <summary>Whether the result can be trusted, and why not.</summary>
    public Verdict Verdict { get; internal init; } = null!;

    /// <summary>How well it went.</summary>
    public Diagnostics Diagnostics { get; internal init; } = null!;

    /// <summary>The time of each stage.</summary>
    public IReadOnlyList<StageTime> Stages { get; internal init; } = [];

    /// <summary>Things that the user should look at.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>The deformable part's determinant, around the fixed image's foreground; null for a linear map.</summary>
    internal Image? Jacobian { get; init; }

    internal (DisplayWindow Fixed, DisplayWindow Moving) Windows { get; init; }

    internal IReadOnlyList<Curve> Curves { get; init; } = [];

    internal DoubtMap? Doubt { get; init; }

    internal Image? DoubtImage => Doubt?.Doubt;

    /// <summary>
    /// The largest first: the connected parts of the map "outliers" that both images show, and, where that counts against the result,
    /// those that an independent registration matches better.
    /// </summary>
    /// <param name="labels">Of the fixed image, to name the regions by.</param>
    public IReadOnlyList<DoubtfulRegion> DoubtfulRegions(LabelMap? labels = null) => Doubt?.Regions(labels) ?? [];

    internal RegistrationSummary Summary(string name) => new(name, Diagnostics, Verdict, Warnings, Decisions);

    /// <summary>These transforms, for an image that could not be registered.</summary>
    internal RegistrationResult AsFailure(Image warped, string cause) =>
        new()
        {
            Warp = Warp,
            InverseWarp = InverseWarp,
            Warped = warped,
            Linear = Linear,
            Verdict = Verdict.Impossible(cause),
            Diagnostics = Diagnostics with
            {
                SimilarityBefore = double.NaN,
                SimilarityAfter = double.NaN,
                EdgeAgreementBefore = double.NaN,
                EdgeAgreementAfter = double.NaN,
                Confirmed = double.NaN,
                Contradicted = double.NaN,
            },
            Warnings = [$"it was not registered: {cause}"],
        };
}
