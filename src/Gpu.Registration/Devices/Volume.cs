namespace Gpu.Registration;

/// <summary>One or more components on a grid, in a device's pooled memory. Disposing it returns the memory to the pool.</summary>
internal sealed class Volume : IDisposable
{
    private readonly bool ownsBuffer;
    private DeviceBuffer? buffer;

    public Volume(Device device, Grid grid, int components)
    {
        (Device, Grid, Components, ownsBuffer) = (device, grid, components, true);
        long stride = StrideOf(grid);
        if (stride * components > int.MaxValue)
            throw new InputException(device.Name, $"{components} components of {grid} exceed the 8 GB that one buffer can hold");
        Stride = (int)stride;
        buffer = device.Pool.Rent(Floats);
    }

    /// <summary>A view of part of a buffer, which needs no disposal.</summary>
    public Volume(Device device, DeviceBuffer buffer, int start, Grid grid, int components) =>
        (Device, Grid, Components, Stride, Start, this.buffer) = (device, grid, components, (int)StrideOf(grid), start, buffer);

    public Device Device { get; }

    public Grid Grid { get; }

    public Shape Shape => Grid.Shape;

    public int Components { get; }

    /// <summary>Floats from one component to the next.</summary>
    public int Stride { get; }

    /// <summary>The first component's offset in the buffer.</summary>
    public int Start { get; }

    public long Floats => (long)Stride * Components;

    public DeviceBuffer Buffer => buffer ?? throw new ObjectDisposedException(nameof(Volume));

    /// <summary>The odd number of spare cache lines keeps the components out of each other's cache sets.</summary>
    public static long StrideOf(Grid grid) => (long)grid.Shape.Pitch * grid.SizeY * grid.SizeZ + 5 * Shape.RowAlignment;

    /// <summary>A view of some components, which shares this volume's memory and needs no disposal.</summary>
    public Volume Component(int first, int count = 1) => new(Device, Buffer, Start + first * Stride, Grid, count);

    /// <summary>A new volume on the same grid, with undefined values.</summary>
    public Volume AllocateLike(int? components = null) => Device.Allocate(Grid, components ?? Components);

    /// <summary>A volume that takes this one's memory over. This one is then disposed of.</summary>
    public Volume Moved()
    {
        var heir = (Volume)MemberwiseClone();
        buffer = null;
        return heir;
    }

    public MappedVolume Map(Access access) => Device.Map(this, access);

    public void Dispose()
    {
        if (ownsBuffer && buffer is not null)
            Device.Pool.Return(buffer);
        buffer = null;
    }
}
