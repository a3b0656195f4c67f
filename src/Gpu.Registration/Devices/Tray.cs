namespace Gpu.Registration;

/// <summary>
/// Small results that wait on a device side by side. The first that is asked for brings all of them to the host in one copy,
/// so a stage that measures many numbers waits once.
/// </summary>
internal sealed class Tray(Device device, Func<long, DeviceBuffer> create) : IDisposable
{
    /// <summary>A few dozen reductions, or the samples of a few coarse lattices.</summary>
    private const int Floats = 1 << 17;

    private readonly List<Action<MappedVolume>> waiting = [];
    private DeviceBuffer? buffer;
    private int used;

    /// <summary>The values that kernels write to a volume on a grid, without its padding. Ask for them on the device's own thread.</summary>
    public Lazy<float[]> Add(Grid grid, int components, Action<Volume> write)
    {
        long floats = Volume.StrideOf(grid) * components;
        if (floats > Floats)
            return new(Alone(grid, components, write));
        if (used + floats > Floats)
            Fetch();
        // The copy is one long row, and takes that row's spare floats along.
        buffer ??= create(Volume.StrideOf(Grid.Plain(Floats, 1, 1)));
        var slot = new Volume(device, buffer, used, grid, components);
        used += (int)floats;
        write(slot);
        float[]? values = null;
        waiting.Add(tray => values = Values(tray.Part(slot)));
        return new(
            () =>
            {
                if (values is null)
                    Fetch();
                return values!;
            },
            LazyThreadSafetyMode.None
        );
    }

    public void Dispose() => buffer?.Dispose();

    private static float[] Values(MappedVolume mapped)
    {
        Shape shape = mapped.Shape;
        var values = new float[mapped.Components * shape.X * shape.Y * shape.Z];
        for (int row = 0; row < values.Length / shape.X; row++)
            mapped.Row(row % shape.Y, row / shape.Y % shape.Z, row / (shape.Y * shape.Z)).CopyTo(values.AsSpan(row * shape.X));
        return values;
    }

    private float[] Alone(Grid grid, int components, Action<Volume> write)
    {
        using Volume volume = device.Allocate(grid, components);
        write(volume);
        using MappedVolume mapped = volume.Map(Access.Read);
        return Values(mapped);
    }

    private void Fetch()
    {
        using MappedVolume mapped = new Volume(device, buffer!, 0, Grid.Plain(used, 1, 1), 1).Map(Access.Read);
        waiting.ForEach(take => take(mapped));
        waiting.Clear();
        used = 0;
    }
}
