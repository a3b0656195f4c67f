namespace Gpu.Registration.Tests;

/// <summary>A run repeats only if nothing reads a volume before it is written.</summary>
public class FreshMemoryTests
{
    /// <summary>Cut off at the neck, so that the weights depend on the mapping.</summary>
    private static Image Cut(Image image) => Image.Of(image.Grid.Crop(VoxelBox.Whole(image.Grid).After(2, 9)), image.At);

    private static RegistrationProblem Problem(string name)
    {
        (Image target, Image head) = (Cut(Truth.Warped(4).Image), Cut(Truth.Head(4).Image));
        Image other = Cut(Truth.Head(new PhantomOptions { Spacing = 4, Contrast = PhantomContrast.CT }).Image),
            mask = Image.Of(head.Grid, p => (p - new Vector3D(20, 10, 10)).Length < 20 ? 0 : 1);
        return name switch
        {
            "stripped" => new(Truth.Warped(2).Stripped(), Truth.Head(2).Stripped()),
            "two contrasts" => new(target, other),
            "masks" => new(target, other) { FixedMask = mask, MovingMask = mask },
            "channels" => new(target, other) { Channels = [new(target, head)] },
            _ => new(target, head),
        };
    }

    [Theory]
    [InlineData("lncc", "stripped", false)]
    [InlineData("lncc", "two contrasts", false)]
    [InlineData("lncc", "two contrasts", true)]
    [InlineData("lncc", "masks", false)]
    [InlineData("lncc", "channels", false)]
    [InlineData("demons", "masks", false)]
    [InlineData("flow", "cut", false)]
    [InlineData("bspline", "cut", false)]
    [InlineData("icp", "cut", false)]
    [InlineData("rigid", "masks", false)]
    public void What_memory_held_before_never_reaches_a_result(string method, string problem, bool searches)
    {
        var options = new RegistrationOptions
        {
            Method = MethodCatalogue.Find(method),
            Quality = Quality.Fast,
            Search = searches ? SearchMode.On : SearchMode.Auto,
        };
        RegistrationResult Run(float junk)
        {
            using Device device = Littered(junk);
            return Registrar.Register(device, Problem(problem), options);
        }

        (RegistrationResult clean, RegistrationResult littered) = (Run(0), Run(float.NaN));
        Assert.True(clean.Warp.Components.AsSpan().SequenceEqual(littered.Warp.Components));
        Assert.True(clean.InverseWarp.Components.AsSpan().SequenceEqual(littered.InverseWarp.Components));
        Assert.Equal(clean.Diagnostics, littered.Diagnostics);
    }

    private static unsafe Device Littered(float junk)
    {
        Device device = HostDevice.Open(2);
        device.Pool.OnRent = buffer => new Span<float>(((HostBuffer)buffer).Address, (int)buffer.Floats).Fill(junk);
        return device;
    }
}
