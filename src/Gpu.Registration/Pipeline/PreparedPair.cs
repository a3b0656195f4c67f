namespace Gpu.Registration;

/// <summary>The two images of a registration on the device, and where it starts.</summary>
/// <param name="Fixed">The fixed image.</param>
/// <param name="Moving">The moving image, after an initial field if there is one.</param>
/// <param name="MovingImage">The moving image as it was given, for the outputs.</param>
internal sealed record PreparedPair(PreparedImage Fixed, PreparedImage Moving, Image MovingImage)
{
    /// <summary>The initial affine map; null to search for one.</summary>
    public Affine? Start { get; init; }

    /// <summary>The user's initial field.</summary>
    public DisplacementField? Prewarp { get; init; }

    /// <summary>Of <see cref="MovingImage"/>.</summary>
    public ImageSurvey MovingSurvey { get; init; } = Moving.Survey;

    /// <summary>Doubts about the files that the inputs came from.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>Checks, surveys, crops, normalises and uploads both images. The caller disposes of them.</summary>
    /// <exception cref="InputException">An input cannot be used, or the job does not fit the device.</exception>
    public static PreparedPair Of(Device device, RegistrationProblem given, RegistrationMethod method)
    {
        method.Validate();
        CheckDimensions(given);
        Affine? start = given.Initial is DisplacementField ? Affine.Identity : (given.Initial as AffineTransform)?.Matrix;
        InputException.Require(start?.IsInvertible != false, "the initial transform", "its matrix is singular");
        RegistrationProblem problem = given with { Moving = method.AsRegistered(given.Moving) };
        var surveys = new ImageSurvey[2];
        device.For(
            2,
            i => surveys[i] = i == 0 ? ImageSurvey.Of(problem.Fixed, "the fixed image") : ImageSurvey.Of(problem.Moving, "the moving image")
        );
        MemoryEstimate.Require(
            device,
            MemoryEstimate.OnDevice(surveys[0].Box.Count, problem.Fixed.Grid, problem.Moving.Grid, method),
            problem.Fixed.Name
        );

        var fixedImage = PreparedImage.Create(device, problem.Fixed, problem.FixedMask, "the fixed image", surveys[0]);
        try
        {
            PreparedImage moving = problem.Initial is DisplacementField field
                ? Prewarped(device, problem, surveys[1], field, method.MovingInterpolation == Interpolation.Label)
                : PreparedImage.Create(device, problem.Moving, problem.MovingMask, "the moving image", surveys[1]);
            return new(fixedImage, moving, given.Moving)
            {
                Start = start,
                Prewarp = problem.Initial as DisplacementField,
                MovingSurvey = surveys[1],
                Warnings =
                [
                    .. new[]
                    {
                        given.Fixed.Warnings,
                        given.Moving.Warnings,
                        given.FixedMask?.Warnings,
                        given.MovingMask?.Warnings,
                        given.Initial?.Warnings,
                    }
                        .SelectMany(warnings => warnings ?? [])
                        .Distinct(),
                ],
            };
        }
        catch
        {
            fixedImage.Dispose();
            throw;
        }
    }

    /// <summary>The moving image as an initial field shows it on the fixed grid, masked to where it has values.</summary>
    private static PreparedImage Prewarped(
        Device device,
        RegistrationProblem problem,
        ImageSurvey survey,
        DisplacementField field,
        bool isLabels
    )
    {
        Grid grid = problem.Fixed.Grid;
        using Mapping initial = device.Import(field);
        using PreparedImage original = PreparedImage.Create(device, problem.Moving, problem.MovingMask, "the moving image", survey);
        using Volume warped = original.Pyramid.Finest.Warped(initial, grid, Interpolation.Cubic, Outside.Border).ClampInPlace(0);
        using Volume? mask =
            original.Mask?.Finest.Warped(initial, grid, Interpolation.Linear, Outside.Zero)
            ?? (original.IsCutOff ? warped.AllocateLike().FillWithCoverage(initial, original.FullGrid) : null);
        Image image = isLabels
            ? device.Resample(problem.Moving, initial, grid, Interpolation.Label)
            : original.ToOwnUnitsInPlace(warped).ToImage();
        return PreparedImage.Create(device, image, mask?.ThresholdInPlace(0.5f).ToImage(), "the moving image after the initial transform");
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
}
