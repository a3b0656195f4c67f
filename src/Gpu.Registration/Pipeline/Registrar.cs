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
        RegistrationResult result;
        using (Assessed pair = Pipeline.Register(device, problem, options ?? new(), progress, cancellation))
            result = ExportStage.Run(device, pair, problem.Fixed.Grid, freesIdle: true);
        device.Pool.Trim();
        return result;
    }

    /// <summary>
    /// Kernels are compiled on first use, which takes as long as a fast registration. So a spare thread runs a tiny one while
    /// the real one reads its files and finds its pose, and hands it to whatever else should be compiled.
    /// </summary>
    internal static void WarmUp(Device device, RegistrationMethod method, Action<RegistrationProblem, RegistrationResult> then)
    {
        const int Side = 12;
        if (HostDevice.IsPrecompiled || device is AcceleratorDevice || device.Threads == 1 || method.Rehearsal is not { } quick)
            return;
        new Thread(() =>
        {
            var random = new Random(1);
            Grid grid = Grid.Plain(Side, Side, Side);
            var image = new Image(grid, [.. Enumerable.Range(0, grid.Count).Select(_ => random.NextSingle())]);
            using Device own = HostDevice.Open(1);
            var problem = new RegistrationProblem(image, image);
            then(problem, Register(own, problem, new() { Method = quick, Search = SearchMode.Off }));
        })
        {
            IsBackground = true,
        }.Start();
    }
}
