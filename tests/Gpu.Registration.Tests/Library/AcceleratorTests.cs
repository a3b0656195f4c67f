namespace Gpu.Registration.Tests;

[Collection(Collections.Accelerators)]
public class AcceleratorTests
{
    [NeedyTheory]
    [MemberData(nameof(RegistrarTests.Every), MemberType = typeof(RegistrarTests))]
    public void OpenCL_gives_the_result_of_the_processor(string method) => AssertAgreement("opencl:0", method, 6, 0.4);

    [NeedyTheory]
    [MemberData(nameof(RegistrarTests.Every), MemberType = typeof(RegistrarTests))]
    public void A_CUDA_device_gives_the_result_of_the_processor(string method)
    {
        Needs.That(Devices.All.Contains("cuda:0"), "there is no CUDA device; tests/mock-cuda/build makes a mock driver");
        AssertAgreement("cuda:0", method, 4, 0.3);
    }

    private static void AssertAgreement(string device, string method, double spacing, double millimetres)
    {
        Phantom warped = Truth.Warped(spacing);
        var options = new RegistrationOptions { Method = RegistrarTests.Methods[method], Quality = Quality.Fast };
        DisplacementField Run(Device on) => Registrar.Register(on, new(warped.Image, Truth.Head(spacing).Image), options).Warp;
        warped.Brain().MeanDistance(Run(Devices.Get(device)).Apply, Run(Devices.Cpu).Apply).AssertBelow(millimetres);
    }

    [Collection(Collections.Alone)]
    public class Debugger
    {
        [Theory]
        [MemberData(nameof(RegistrarTests.Every), MemberType = typeof(RegistrarTests))]
        public void The_ILGPU_debugger_gives_the_result_of_the_processor(string method) => AssertAgreement("ilgpu-cpu", method, 14, 1.5);
    }
}
