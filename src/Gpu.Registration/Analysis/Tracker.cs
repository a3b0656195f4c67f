namespace Gpu.Registration;

/// <summary>Registers the frames of a series to one of them.</summary>
public static class Tracker
{
    /// <summary>
    /// Gives each frame's result as it is found, outward from the reference, so that each linear stage starts from its neighbour's.
    /// Every frame is registered to the reference itself, so errors do not add up. An empty frame fails, and gets its neighbour's linear stage.
    /// </summary>
    /// <param name="device">Where to compute.</param>
    /// <param name="readFrame">Gives a frame by its number, from 0.</param>
    /// <param name="frames">The length of the series.</param>
    /// <param name="reference">The frame that stays.</param>
    /// <param name="options">How to register. A deformable method has no linear stage unless they ask for one.</param>
    /// <param name="progress">Gets the state of the run.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <exception cref="InputException">The reference frame or a setting cannot be used.</exception>
    public static IEnumerable<(int Frame, RegistrationResult Result)> Track(
        Device device,
        Func<int, Image> readFrame,
        int frames,
        int reference = 0,
        RegistrationOptions? options = null,
        IProgress<ProgressUpdate>? progress = null,
        CancellationToken cancellation = default
    )
    {
        InputException.Require(reference >= 0 && reference < frames, "the reference frame", $"it must lie between 0 and {frames - 1}");
        Image target = readFrame(reference);
        var starts = new Affine[frames];
        starts[reference] = Affine.Identity;
        foreach ((int done, int i) in Enumerable.Range(0, frames).OrderBy(i => Math.Abs(i - reference)).Index())
        {
            progress?.Report(new("registering frames", (double)done / frames));
            Image frame = readFrame(i);
            var start = new AffineTransform(starts[i + Math.Sign(reference - i)]);
            RegistrationResult Register(Image moving, RegistrationOptions? how) =>
                Registrar.Register(device, new(target, moving) { Initial = start }, how, null, cancellation);
            var still = new RegistrationOptions { Method = new StillMethod() };
            RegistrationResult result =
                i == reference ? Register(frame, still)
                : Fault(frame) is { } fault
                    ? Register(target, still).AsFailure(Resampler.Resample(device, frame, target.Grid, [start]), fault)
                : Register(frame, options);
            starts[i] = result.Linear.Matrix;
            yield return (i, result);
        }
    }

    private static string? Fault(Image frame)
    {
        try
        {
            _ = ImageSurvey.Of(frame, "a frame");
            return null;
        }
        catch (InputException fault)
        {
            return fault.Cause;
        }
    }
}
