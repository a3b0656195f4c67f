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

    /// <summary>A slab as long as a 1 mm brain has a brain's levels and their settings, at a tenth of its voxels.</summary>
    [NeedyTheory]
    [InlineData("opencl:0")]
    [InlineData("cuda:0")]
    public void The_default_quality_agrees_down_to_the_finest_level(string name)
    {
        Needs.That(Device.List().Any(info => info.Name == name), $"there is no {name}; tests/mock-cuda/build or PoCL provides one");
        Grid slab = new(190, 220, 10, Affine.Translation(new(-95, -110, 10)));
        // Without a scan's noise, flat windows' variances would be rounding errors alone.
        var random = new Random(1);
        Image Scan(Phantom head) => Image.Of(slab, head.Image.At).With(value => value > 0 ? value + 6 * random.NextSingle() : 0);
        var problem = new RegistrationProblem(Scan(Truth.Warped(2)), Scan(Truth.Head(2)));
        var options = new RegistrationOptions { Linear = LinearModel.None, Decisions = [new("sameAnatomy", 0.0), new("freedom", 1.0)] };
        using var device = (AcceleratorDevice)Device.Open(name);
        using KernelWitness witness = device.Witness = new();
        RegistrationResult found = Registrar.Register(device, problem, options),
            expected = Registrar.Register(Devices.Cpu, problem, options);

        Assert.Contains(" 1 mm", found.Curves[^1].Name, StringComparison.Ordinal);
        Assert.Contains("FilterXKernel<AdamStage>", witness.Differences.Keys);
        Assert.Empty(witness.Wrong.Select(kernel => (kernel, witness.Differences[kernel])));
        IEnumerable<Vector3D> points = Enumerable.Range(0, slab.Count / 97).Select(i => slab.World(97 * i));
        points.MeanDistance(found.Warp.Apply, expected.Warp.Apply).AssertBelow(0.1);
    }

    private static void AssertAgreement(string device, string method, double spacing, double millimetres)
    {
        Phantom warped = Truth.Warped(spacing);
        var options = new RegistrationOptions { Method = RegistrarTests.Methods[method], Quality = Quality.Fast };
        // Every method finds its pose by the same code, which takes most of the time; the linear ones check it.
        var problem = new RegistrationProblem(warped.Image, Truth.Head(spacing).Image)
        {
            Initial = options.Method.IsDeformable ? new AffineTransform(warped.Warp.Trend) : null,
        };
        DisplacementField Run(Device on) => Registrar.Register(on, problem, options).Warp;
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
