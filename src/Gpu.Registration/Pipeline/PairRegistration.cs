namespace Gpu.Registration;

/// <summary>
/// One registration on its way through the stages: prepare, align, deform, assess, export. Pairs, frames and voters
/// take them all in turn; an atlas subject takes those of its round.
/// </summary>
internal sealed class PairRegistration : IDisposable
{
    private readonly PreparedPair images;
    private readonly RegistrationOptions options;
    private readonly RunLog log;
    private MethodResult found;
    private Findings? findings;
    private bool ownsImages;

    /// <summary>For images that the caller has prepared, and keeps.</summary>
    public PairRegistration(PreparedPair images, RegistrationOptions options, RunLog log) =>
        (this.images, this.options, this.log, found) = (images, options, log, new(new Mapping(images.Start ?? Affine.Identity)));

    /// <summary>From fixed to moving points, as far as the stages have come.</summary>
    public Mapping Mapping => found.Mapping;

    /// <summary>True when a later round goes on from this one, so that neither the last fraction of a voxel nor a method's by-products matter.</summary>
    public bool IsRound { get; init; }

    /// <summary>See <see cref="DeformableProblem.FixedIsAverage"/>.</summary>
    public bool FixedIsAverage { get; init; }

    /// <summary>Once assessed. The round trip is measured on export.</summary>
    public Diagnostics Diagnostics => findings!.Diagnostics;

    /// <summary>Once assessed.</summary>
    public IReadOnlyList<string> Warnings => [.. images.Warnings, .. log.Warnings, .. Diagnostics.Warnings(Mapping.Affine)];

    private Device Device => images.Fixed.Device;

    /// <exception cref="InputException">An input cannot be used, or the job does not fit the device.</exception>
    public static PairRegistration Prepare(Device device, RegistrationProblem problem, RegistrationOptions options, RunLog log) =>
        new(log.Stage("prepare", 0.03, () => PreparedPair.Of(device, problem, options.Method)), options, log) { ownsImages = true };

    /// <summary>Takes a mapping over, in place of the present one.</summary>
    public void ContinueFrom(Mapping mapping)
    {
        found.Dispose();
        found = found with { Mapping = mapping };
    }

    /// <summary>The linear stage that the options ask for.</summary>
    public void Align() => Align(options.Method.LinearStage(options.Linear, images.Start is not null), search: images.Start is null);

    /// <param name="model">The freedom allowed.</param>
    /// <param name="search">Whether to look for the pose afresh, instead of refining the present one.</param>
    /// <param name="target">What to register to in place of the fixed image, on its grid.</param>
    public void Align(LinearModel model, bool search, PreparedImage? target = null)
    {
        var stage = new LinearStage(target ?? images.Fixed, images.Moving, log);
        bool isLast = !options.Method.IsDeformable && !IsRound;
        ContinueFrom(
            new(log.Stage("linear", isLast ? 0.8 : 0.15, () => stage.Run(model, search ? null : Mapping.Affine, options.Quality, isLast)))
        );
    }

    /// <summary>Runs the method, if it is a deformable one.</summary>
    /// <param name="target">What to register to in place of the fixed image, on its grid.</param>
    public void Deform(PreparedImage? target = null)
    {
        if (!options.Method.IsDeformable)
            return;
        var problem = new DeformableProblem(target ?? images.Fixed, images.Moving, Mapping.Affine, options.Quality, log)
        {
            Start = Mapping.Field is null ? null : Mapping,
            Prewarp = images.Prewarp,
            FixedIsAverage = FixedIsAverage,
            WantsDetails = !IsRound,
        };
        MethodResult result = log.Stage("deformable", 0.85, () => options.Method.Solve(problem));
        found.Dispose();
        found = result;
    }

    /// <summary>Measures the result. From here on the mapping includes an initial field.</summary>
    public void Assess() =>
        findings = log.Stage(
            "assess",
            0.88,
            () =>
            {
                Diagnostics match = Assessment.OfMatch(images.Fixed, images.Moving, Mapping);
                if (images.Prewarp is { } field)
                {
                    using Mapping initial = Device.Import(field);
                    ContinueFrom(Device.Compose(Mapping, initial, images.Fixed.FullGrid));
                }

                return Assessment.OfMapping(match, images.Fixed, Mapping);
            }
        );

    /// <summary>The dense outputs, on a grid of the fixed image's space. This is the last stage.</summary>
    public RegistrationResult Export(Grid grid)
    {
        FreeImages();
        (DisplacementField warp, Image warped) = log.Stage("resample", 0.93, () => Forward(grid));
        DisplacementField inverse = log.Stage("invert", 1, Inverse);
        if (ownsImages)
            Device.Pool.Trim();
        log.Report(1);
        return new()
        {
            Warp = warp,
            InverseWarp = inverse,
            Warped = warped,
            Linear = new(Mapping.Affine) { Centre = grid.Centre },
            Maps = found.Maps,
            Details = found.Details,
            Diagnostics = Diagnostics.WithRoundTrip(findings!.Foreground, warp, inverse),
            Stages = log.Stages,
            Surveys = [images.Fixed.Survey, images.MovingSurvey],
            Jacobian = findings.Jacobian,
            Curves = log.Curves,
            Warnings = Warnings,
        };
    }

    public void Dispose()
    {
        found.Dispose();
        FreeImages();
    }

    /// <summary>Makes room for the dense outputs.</summary>
    private void FreeImages()
    {
        if (!ownsImages)
            return;
        images.Fixed.Dispose();
        images.Moving.Dispose();
        Device.Pool.Trim();
    }

    private (DisplacementField Warp, Image Warped) Forward(Grid grid)
    {
        using Mapping whole = Device.Resample(Mapping, grid);
        Image warped = Device.Resample(images.MovingImage, whole, grid, options.Method.MovingInterpolation);
        return (whole.ExportAndDispose(), warped);
    }

    private DisplacementField Inverse()
    {
        using Mapping inverse = Device.Invert(Mapping, images.MovingImage.Grid);
        return inverse.Field is null ? Device.Export(inverse, images.MovingImage.Grid) : inverse.ExportAndDispose();
    }
}
