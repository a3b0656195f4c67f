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
        using var pair = PairRegistration.Prepare(device, problem, options ?? new(), new(device, progress, cancellation));
        pair.Align();
        pair.Deform();
        pair.Assess();
        return pair.Export(problem.Fixed.Grid);
    }
}
