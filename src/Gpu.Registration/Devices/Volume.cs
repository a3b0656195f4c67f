namespace Gpu.Registration;

/// <summary>One or more channels on a grid, in a device's pooled memory. Disposing it returns the memory to the pool.</summary>
internal sealed class Volume : IDisposable
{
    private readonly bool ownsBuffer;
    private DeviceBuffer? buffer;

    public Volume(Device device, Grid grid, int channels)
    {
        (Device, Grid, Channels, ownsBuffer) = (device, grid, channels, true);
        // The odd number of spare cache lines keeps the channels out of each other's cache sets.
        long stride = (long)grid.Shape.Pitch * grid.SizeY * grid.SizeZ + 5 * Shape.RowAlignment;
        if (stride * channels > int.MaxValue)
            throw new InputException(device.Name, $"{channels} channels of {grid} exceed the 8 GB that one buffer can hold");
        Stride = (int)stride;
        buffer = device.Pool.Rent(Floats);
    }

    private Volume(Volume whole, int first, int channels) =>
        (Device, Grid, Channels, Stride, Start, buffer) = (
            whole.Device,
            whole.Grid,
            channels,
            whole.Stride,
            whole.Start + first * whole.Stride,
            whole.Buffer
        );

    public Device Device { get; }

    public Grid Grid { get; }

    public Shape Shape => Grid.Shape;

    public int Channels { get; }

    /// <summary>Floats from one channel to the next.</summary>
    public int Stride { get; }

    /// <summary>The first channel's offset in the buffer.</summary>
    public int Start { get; }

    public long Floats => (long)Stride * Channels;

    public DeviceBuffer Buffer => buffer ?? throw new ObjectDisposedException(nameof(Volume));

    /// <summary>A view of some channels, which shares this volume's memory and needs no disposal.</summary>
    public Volume Channel(int first, int count = 1) => new(this, first, count);

    /// <summary>A new volume on the same grid, with undefined values.</summary>
    public Volume AllocateLike(int? channels = null) => Device.Allocate(Grid, channels ?? Channels);

    public MappedVolume Map(Access access) => Device.Map(this, access);

    public void Dispose()
    {
        if (ownsBuffer && buffer is not null)
            Device.Pool.Return(buffer);
        buffer = null;
    }
}
