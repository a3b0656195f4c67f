namespace Gpu.Registration.Tests;

/// <summary>What would make a GPU slow, counted where no GPU is needed.</summary>
[Collection(Collections.Accelerators)]
public class DeviceTrafficTests
{
    [Fact]
    public void An_lncc_iteration_takes_sixteen_launches_and_never_waits_for_the_device()
    {
        (long Launches, long Transfers, long Up, long Down, int Buffers) Count(int iterations)
        {
            using Device device = HostDevice.Open(2, poolsBuffers: true);
            var method = new LnccMethod
            {
                Settings = new() { Iterations = (iterations, 0, 0), FieldSigma = (1.5, 1, 1), BothWays = default, Spared = default },
            };
            Registrar.Register(device, new(Truth.Warped(8).Image, Truth.Head(8).Image), new() { Method = method });
            DeviceActivity a = device.Activity;
            return (a.Launches, a.Transfers, a.BytesToDevice, a.BytesFromDevice, device.Pool.Created);
        }

        var (few, many) = (Count(5), Count(15));

        // A warp, the pressure, four filters of three passes and a reduction of two; one more covers a cut-off field of view.
        Assert.InRange(many.Launches - few.Launches, 160, 170);
        Assert.Equal(few.Transfers, many.Transfers);
        Assert.Equal(few.Up, many.Up);
        Assert.InRange(many.Down - few.Down, 1, 10 * 512);
        // The longer curve may need a buffer of a new size; no iteration does.
        Assert.InRange(many.Buffers - few.Buffers, -1, 1);
    }

    /// <summary>
    /// The images go up, and the warped image and both fields come down: 9 floats a voxel. Masks, surveys and diagnostics add a few,
    /// and the pose's samples, whose number is bounded, count for much in so small an image.
    /// </summary>
    [Theory]
    [MemberData(nameof(RegistrarTests.Every), MemberType = typeof(RegistrarTests))]
    public void A_method_moves_little_beyond_its_inputs_and_outputs(string method)
    {
        double most = method switch
        {
            // The block sums, and the nodes' normal equations, feed solves on the host.
            "flow" => 45,
            "bspline" => 35,
            // The kd-tree is on the host, and mutual information uploads its samples.
            "icp" => 33,
            "rigid" or "affine" => 30,
            // It also gives the outliers.
            "lncc" => 23,
            _ => 21,
        };
        FloatsPerVoxel(RegistrarTests.Methods[method]).AssertBelow(most);
    }

    [Fact]
    public void Landmarks_move_only_their_own_voxels() =>
        FloatsPerVoxel(new FlowMethod { Landmarks = [new(default, new(1, 0, 0))] }).AssertBelow(FloatsPerVoxel(new FlowMethod()) + 3);

    [NeedyFact]
    public void A_kernel_compiles_once_whatever_the_sizes()
    {
        Devices.NeedOpenCL();
        using var device = (AcceleratorDevice)Device.Open("opencl:0");
        int CompiledAfter(Grid grid, double sigma)
        {
            using Volume volume = device.Upload(Truth.Noise(grid)),
                smooth = volume.Smoothed(Vector3D.All(sigma));
            smooth.Sum().AssertAbove(0);
            return device.KernelsLoaded;
        }

        int first = CompiledAfter(Truth.Oblique(), 1);
        Assert.InRange(first, 1, 9);
        Assert.Equal(first, CompiledAfter(Truth.Oblique(31, 9, 5), 2));
    }

    private static double FloatsPerVoxel(RegistrationMethod method)
    {
        using Device device = HostDevice.Open(2);
        Registrar.Register(device, new(Truth.Warped().Image, Truth.Head().Image), new() { Method = method });
        return (device.Activity.BytesToDevice + device.Activity.BytesFromDevice) / (4.0 * Truth.Head().Image.Grid.Count);
    }
}
