namespace Gpu.Registration;

/// <summary>Registers one image to another.</summary>
public static class Registrar
{
    /// <summary>Normalises the images, finds their pose, runs the method, judges the result and inverts it.</summary>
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
        using var pair = PairRegistration.Prepare(device, problem, options ?? new(), new(device, progress, cancellation));
        pair.Align();
        pair.Search();
        pair.Deform();
        pair.Assess();
        return pair.Export(problem.Fixed.Grid);
    }
}
