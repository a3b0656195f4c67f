namespace Gpu.Registration.Workflows;

/// <summary>
/// Kernels are compiled on first use, which takes as long as a fast registration. So a spare thread runs a tiny one
/// while the real one reads its files and finds its pose.
/// </summary>
internal static class WarmUp
{
    public static void Start(Device device, RegistrationMethod method)
    {
        if (HostDevice.IsPrecompiled || device is AcceleratorDevice || device.Threads == 1 || method.Rehearsal is not { } quick)
            return;
        new Thread(() =>
        {
            var image = new Image(Grid.Plain(12, 12, 12));
            for (int i = 0; i < image.Voxels.Length; i++)
                image.Voxels[i] = i % 7 + i % 5;
            using Device own = HostDevice.Open(1);
            var problem = new RegistrationProblem(image, image);

            RegistrationPage.Viewer(problem, Registrar.Register(own, problem, new() { Method = quick, Search = SearchMode.Off }), 1);
        })
        {
            IsBackground = true,
        }.Start();
    }
}
