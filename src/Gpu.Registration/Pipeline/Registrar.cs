namespace Gpu.Registration;

/// <summary>Registers one image to another.</summary>
public static class Registrar
{
    /// <summary>Normalises both images, runs the linear stage and then the method, and inverts the result.</summary>
    /// <exception cref="InputException">An image, mask or setting cannot be used, or the job does not fit the device.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static RegistrationResult Register(
        Device device,
        RegistrationProblem problem,
        RegistrationOptions? options = null,
        IProgress<ProgressUpdate>? progress = null,
        CancellationToken cancellation = default
    )
    {
        options ??= new();
        options.Method.Validate();
        CheckDimensions(problem);
        var log = new RunLog(device, progress, cancellation);
        Solution solution = Solve(device, problem, options, log);
        using MethodResult found = solution.Result;
        device.Pool.Trim();

        (DisplacementField warp, Image warped) = log.Stage(
            "resample",
            0.93,
            () => Forward(device, found.Mapping, problem.Moving, problem.Fixed.Grid, options.Method.MovingInterpolation)
        );
        DisplacementField inverse = log.Stage("invert", 1, () => Inverse(device, found.Mapping, problem.Moving.Grid));
        device.Pool.Trim();
        Diagnostics diagnostics = solution.Diagnostics.WithRoundTrip(solution.Foreground, warp, inverse);
        log.Report(1);
        return new()
        {
            Warp = warp,
            InverseWarp = inverse,
            Warped = warped,
            Linear = new(found.Mapping.Outer) { Centre = problem.Fixed.Grid.Centre },
            Maps = found.Maps,
            Details = found.Details,
            Diagnostics = diagnostics,
            Stages = log.Stages,
            Surveys = solution.Surveys,
            Jacobian = solution.Jacobian,
            Curves = log.Curves,
            Warnings = [.. log.Warnings, .. diagnostics.Warnings(found.Mapping.Outer)],
        };
    }

    /// <summary>The mapping alone, for callers that need no dense outputs.</summary>
    internal static Mapping FindMapping(
        Device device,
        RegistrationProblem problem,
        RegistrationOptions options,
        CancellationToken cancellation
    )
    {
        options.Method.Validate();
        CheckDimensions(problem);
        return Solve(device, problem, options, new(device, null, cancellation)).Result.Mapping;
    }

    internal static (DisplacementField Warp, Image Warped) Forward(
        Device device,
        Mapping mapping,
        Image moving,
        Grid grid,
        Interpolation interpolation = Interpolation.Linear
    )
    {
        using Mapping whole = device.Resample(mapping, grid);
        Image warped = device.Resample(moving, whole, grid, interpolation);
        return (whole.ExportAndDispose(), warped);
    }

    internal static DisplacementField Inverse(Device device, Mapping mapping, Grid grid)
    {
        using Mapping inverse = device.Invert(mapping, grid);
        return inverse.Field is null ? device.Export(inverse, grid) : inverse.ExportAndDispose();
    }

    private static Solution Solve(Device device, RegistrationProblem problem, RegistrationOptions options, RunLog log)
    {
        problem = problem with { Moving = options.Method.AsRegistered(problem.Moving) };
        var surveys = new ImageSurvey[2];
        using PreparedImage fixedImage = log.Stage(
            "prepare",
            0.03,
            () =>
            {
                device.For(
                    2,
                    i =>
                        surveys[i] =
                            i == 0 ? ImageSurvey.Of(problem.Fixed, "the fixed image") : ImageSurvey.Of(problem.Moving, "the moving image")
                );
                MemoryEstimate.Require(
                    device,
                    MemoryEstimate.OnDevice(surveys[0].Box.Count, problem.Fixed.Grid, problem.Moving.Grid, options.Method),
                    problem.Fixed.Name
                );
                return PreparedImage.Create(device, problem.Fixed, problem.FixedMask, "the fixed image", surveys[0]);
            }
        );
        var prewarp = problem.Initial as DisplacementField;
        using Mapping? initial = prewarp is null ? null : device.Import(prewarp);
        using PreparedImage moving = initial is null
            ? PreparedImage.Create(device, problem.Moving, problem.MovingMask, "the moving image", surveys[1])
            : Prewarped(device, problem, surveys[1], initial, options.Method.MovingInterpolation == Interpolation.Label);

        Affine? start = initial is null ? (problem.Initial as AffineTransform)?.Matrix : Affine.Identity;
        InputException.Require(start?.IsInvertible != false, "the initial transform", "its matrix is singular");
        LinearModel model = options.Method.LinearStage(options.Linear, start is not null);
        Affine linear = log.Stage(
            "linear",
            options.Method.IsDeformable ? 0.15 : 0.8,
            () => new LinearStage(fixedImage, moving, log).Run(model, start, options.Quality, isLast: !options.Method.IsDeformable)
        );

        var deformable = new DeformableProblem(fixedImage, moving, linear, options.Quality, log) { Prewarp = prewarp };
        MethodResult result = options.Method.IsDeformable
            ? log.Stage("deformable", 0.85, () => options.Method.Solve(deformable))
            : new(new Mapping(linear));
        try
        {
            return log.Stage(
                "assess",
                0.88,
                () =>
                {
                    (double after, double overlap) = Assessment.Match(fixedImage, moving, result.Mapping);
                    double before = result.Mapping.Field is null
                        ? after
                        : Assessment.Match(fixedImage, moving, new(result.Mapping.Outer)).Similarity;
                    if (initial is not null)
                    {
                        using Mapping own = result.Mapping;
                        result = result with { Mapping = device.Compose(own, initial, problem.Fixed.Grid) };
                    }
                    using Volume foreground = fixedImage.Foreground(2 * fixedImage.Grid.FinestSpacing);
                    var diagnostics = new Diagnostics
                    {
                        SimilarityBefore = before,
                        SimilarityAfter = after,
                        Overlap = overlap,
                    };
                    return new Solution(result, diagnostics.WithJacobian(fixedImage, result.Mapping), foreground.ToImage(), surveys)
                    {
                        Jacobian = result.Mapping.Field is null
                            ? null
                            : JacobianMap.Of(device, result.Mapping with { Outer = Affine.Identity }, fixedImage.Grid),
                    };
                }
            );
        }
        catch
        {
            result.Dispose();
            throw;
        }
    }

    /// <summary>The moving image as an initial field shows it on the fixed grid, masked to where it has values.</summary>
    private static PreparedImage Prewarped(Device device, RegistrationProblem problem, ImageSurvey survey, Mapping initial, bool isLabels)
    {
        Grid grid = problem.Fixed.Grid;
        using PreparedImage original = PreparedImage.Create(device, problem.Moving, problem.MovingMask, "the moving image", survey);
        using Volume warped = original.Pyramid.Finest.Warped(initial, grid, Interpolation.Cubic, Outside.Border).Rescale(0, 1, 0);
        using Volume? mask =
            original.Mask?.Finest.Warped(initial, grid, Interpolation.Linear, Outside.Zero)
            ?? (original.IsCutOff ? warped.Like().Cover(initial, original.FullGrid) : null);
        Image image = isLabels
            ? device.Resample(problem.Moving, initial, grid, Interpolation.Label)
            : original.InOwnUnits(warped).ToImage();
        return PreparedImage.Create(device, image, mask?.Threshold(0.5f).ToImage(), "the moving image after the initial transform");
    }

    private static void CheckDimensions(RegistrationProblem problem)
    {
        int fixedAxes = problem.Fixed.Grid.Axes.Length,
            movingAxes = problem.Moving.Grid.Axes.Length;
        InputException.Require(
            fixedAxes > 1,
            problem.Fixed.Name ?? "the fixed image",
            "it is a single row of voxels, not a 2-D or 3-D image"
        );
        InputException.Require(
            movingAxes == fixedAxes,
            problem.Moving.Name ?? "the moving image",
            $"it is {movingAxes}-D, but the fixed image is {fixedAxes}-D"
        );
    }

    private sealed record Solution(MethodResult Result, Diagnostics Diagnostics, Image Foreground, ImageSurvey[] Surveys)
    {
        public Image? Jacobian { get; init; }
    }
}
