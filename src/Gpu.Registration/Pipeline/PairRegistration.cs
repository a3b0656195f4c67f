namespace Gpu.Registration;

/// <summary>
/// One registration on its way through the stages: prepare, align, search, deform, assess, export. Pairs, frames and voters
/// take them all in turn; an atlas subject takes those of its round.
/// </summary>
internal sealed class PairRegistration(PreparedPair images, RegistrationOptions options, RunLog log) : IDisposable
{
    private MethodResult found = new(new Mapping(images.Start ?? Affine.Identity));
    private ReconciledChannels? reconciled;
    private Mapping? rough;
    private Motion motion;
    private Findings? findings;
    private FoundPose? pose;

    /// <summary>From fixed to moving points, as far as the stages have come.</summary>
    public Mapping Mapping => found.Mapping;

    /// <summary>True when a later round goes on from this one, so that neither the last fraction of a voxel nor a method's by-products matter.</summary>
    public bool IsRound { get; init; }

    /// <summary>See <see cref="DeformableProblem.FixedIsAverage"/>.</summary>
    public bool FixedIsAverage { get; init; }

    /// <summary>Once assessed. The round trip is measured on export.</summary>
    public Diagnostics Diagnostics => findings!.Diagnostics;

    /// <summary>Once assessed.</summary>
    public Verdict Verdict => Verdict.Of(Diagnostics, Mapping.Affine);

    /// <summary>Once assessed.</summary>
    public IReadOnlyList<string> Warnings => [.. images.Warnings, .. log.Warnings, .. Diagnostics.Warnings(Mapping.Affine)];

    private bool OwnsImages { get; init; }

    private Device Device => images.Fixed.Device;

    /// <summary>What the stages after the pose register.</summary>
    private IReadOnlyList<Channel> Channels =>
        (reconciled ??= new(images.Channels, Mapping.Affine, !options.Method.ModelsIntensities)).Channels;

    /// <exception cref="InputException">An input cannot be used, or the job does not fit the device.</exception>
    public static PairRegistration Prepare(Device device, RegistrationProblem problem, RegistrationOptions options, RunLog log)
    {
        InputException.Require(
            options.Search != SearchMode.On || options.Method.IsDeformable,
            "--search",
            "it goes only with a deformable method"
        );
        PreparedPair images = log.Stage("prepare", 0.03, () =>
            PreparedPair.Of(device, problem, options.Method).Coarsened(options.Method.Coarsening(options.Quality))
        );
        return new(images, options, log) { OwnsImages = true };
    }

    /// <summary>Takes a mapping over, in place of the present one.</summary>
    public void ContinueFrom(Mapping mapping)
    {
        found.Dispose();
        found = found with { Mapping = mapping };
    }

    /// <summary>The linear stage that the options ask for.</summary>
    public void Align() => Align(options.Method.LinearStage(options.Linear, images.Start is not null), afresh: images.Start is null);

    /// <param name="model">The freedom allowed.</param>
    /// <param name="afresh">Whether to look for the pose, instead of refining the present one.</param>
    public void Align(LinearModel model, bool afresh)
    {
        bool isLast = !options.Method.IsDeformable && !IsRound;
        ContinueFrom(new(log.Stage("linear", isLast ? 0.8 : 0.12, () =>
                {
                    if (model == LinearModel.None)
                        return Mapping.Affine;
                    if (afresh)
                        FindPose(model);
                    // As a start for a deformation a clear pose of the edges serves better, since a neck or a lesion cannot drag it.
                    return afresh && !isLast && (pose!.IsClear || IsRound) ? Mapping.Affine : Refined(model, isLast, afresh);
                })));
    }

    /// <summary>Looks for large motion, if the options and the images call for it.</summary>
    /// <param name="afresh">Whether to search from the affine part, so that what is found replaces an earlier field.</param>
    public void Search(bool afresh = true)
    {
        bool isAsked = options.Search == SearchMode.On,
            hasField = Mapping.Field is not null && options.Method.StartsFromField,
            goesOn = hasField && !afresh;
        if (!options.Method.IsDeformable || !(isAsked || options.Method.SearchesByDefault))
            return;
        // A field tells at no cost whether the motion is large.
        if (hasField && !goesOn && !IsFar(Motion.Of(Mapping, images.Fixed)))
            return;
        Mapping start = goesOn ? Mapping : new(Mapping.Affine);
        rough = log.Stage("search", 0.2, () =>
        {
            var search = new DiscreteSearch(Channels, log);
            motion = search.Probe(start);
            return isAsked || (options.Search == SearchMode.Auto && IsFar(motion)) ? search.Run(start, isAsked) : null;
        });
        if (rough is not null && !goesOn)
            ContinueFrom(start);

        bool IsFar(Motion found) => found.NeedsSearch(images.Moving.Grid);
    }

    /// <summary>Runs the method, if it is a deformable one.</summary>
    public void Deform()
    {
        if (!options.Method.IsDeformable)
            return;
        MethodResult result = log.Stage("deformable", 0.85, () =>
        {
            var problem = new DeformableProblem(Channels[0].Fixed, Channels[0].Moving, Mapping.Affine, options.Quality, log)
            {
                Channels = Channels,
                Start = Mapping.Field is null ? null : Mapping,
                Rough = rough,
                Motion = motion,
                Prewarp = images.Prewarp,
                FixedIsAverage = FixedIsAverage,
                WantsDetails = !IsRound,
            };
            return rough is null || options.Method.StartsFromField ? options.Method.Solve(problem) : SolveAfter(rough, problem);
        });
        found.Dispose();
        found = result;
    }

    /// <summary>How well the edges agree at the scale of whole organs.</summary>
    public double EdgeAgreement(Affine linear) => AlignedPair.EdgeAgreement(Channels[0], new(linear));

    /// <summary>The measures of the match alone, which is all that a round needs.</summary>
    public Diagnostics Match() =>
        Assessment.OfMatch(images.Fixed, images.Moving, Channels[0], Mapping) with
        {
            WasPoseFound = pose is not null || IsRound,
        };

    /// <summary>Measures the result. From here on the mapping includes an initial field.</summary>
    public void Assess() => findings = log.Stage("assess", 0.88, () =>
        {
            Diagnostics match = Match();
            match = match with { Rival = pose?.Rival ?? (Verdict.NeedsRival(match) ? RivalOfPose() : 0) };
            if (images.Prewarp is { } field)
            {
                using Mapping initial = Device.Import(field);
                ContinueFrom(Device.Compose(Mapping, initial, images.Fixed.FullGrid));
            }

            return Assessment.OfMapping(match, images.Fixed, Mapping);
        });

    /// <summary>The dense outputs, on a grid of the fixed image's space. This is the last stage.</summary>
    public RegistrationResult Export(Grid grid)
    {
        FreeImages();
        // The inverse comes first, since making it takes the most memory.
        DisplacementField inverse = log.Stage("invert", 0.96, () =>
            DenseOutputs.Inverse(Device, Mapping, images.MovingImage.Grid, isLarge: rough is not null)
        );
        FreeImages();
        (DisplacementField warp, Image[] warped) = log.Stage("resample", 1, () =>
            DenseOutputs.Forward(Device, Mapping, grid, [(images.MovingImage, images.Interpolation), .. images.Carried])
        );
        FreeImages();
        log.Report(1);
        return new()
        {
            Warp = warp,
            InverseWarp = inverse,
            Warped = warped[0],
            WarpedChannels = warped[1..],
            Linear = new(Mapping.Affine) { Centre = grid.Centre },
            Maps = found.Maps,
            Details = found.Details,
            Searched = rough is not null,
            Verdict = Verdict,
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

    private void FindPose(LinearModel model)
    {
        using var search = new PoseFinder(images.Fixed, images.Moving, model, log);
        pose = search.Run(isThorough: !FixedIsAverage);
        ContinueFrom(new(pose.Map));
    }

    /// <summary>By mutual information, which is the more exact. But where it has left a good start's edges well apart, something dragged it.</summary>
    private Affine Refined(LinearModel model, bool isLast, bool afresh)
    {
        (PreparedImage fixedImage, PreparedImage moving, _) = Channels[0];
        (Affine start, Vector3D centre, bool hasRegion) = (
            Mapping.Affine,
            fixedImage.Survey.Centre,
            fixedImage.IsRegion || moving.IsRegion
        );
        // The edges of a round shape say little about a small turn, so the headers' orientation is tried too.
        Affine? unturned =
            afresh && !hasRegion && !pose!.IsClear && fixedImage.Grid.Axes.Length == 3 && start.NearestOrthogonal().Angle < 0.5
                ? Affine.Identity.Scaled(fixedImage.Grid.ScaleUnder(start)).ShiftedToMap(centre, start.Apply(centre))
                : null;
        Affine refined = new LinearStage(fixedImage, moving, log).Run(model, start, options.Quality, isLast, unturned);
        if (!(afresh || IsRound) || hasRegion)
            return refined;
        double least = afresh && !isLast ? 0.93 : 0.85;
        return EdgeAgreement(refined) > least * EdgeAgreement(start) ? refined : start;
    }

    private double RivalOfPose()
    {
        using var search = new PoseFinder(images.Fixed, images.Moving, LinearModel.Affine, log);
        return search.RivalOf(Mapping.Affine);
    }

    /// <summary>Solves for what a field has left, on the moving image as that field shows it.</summary>
    private MethodResult SolveAfter(Mapping first, DeformableProblem problem)
    {
        using PreparedImage moving = problem.Moving.Through(first, problem.Fixed.FullGrid, options.Method.MovingInterpolation);
        using MethodResult rest = options.Method.Solve(
            problem with
            {
                Moving = moving,
                Channels = [new(problem.Fixed, moving)],
                Linear = Affine.Identity,
                Rough = null,
            }
        );
        return rest with { Mapping = Device.Compose(rest.Mapping, first, problem.Fixed.Grid) };
    }

    /// <summary>Makes room for the dense outputs.</summary>
    private void FreeImages()
    {
        rough?.Dispose();
        reconciled?.Dispose();
        if (!OwnsImages)
            return;
        images.DisposeImages();
        Device.Pool.Trim();
    }
}
