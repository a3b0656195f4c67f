namespace Gpu.Registration;

[Flags]
internal enum Access
{
    Read = 1,
    Write = 2,
    ReadWrite = Read | Write,
}

/// <summary>A volume as host code sees it, row padding included. Writes reach the device on disposal.</summary>
internal sealed unsafe class MappedVolume(Volume volume, float* address, Action? close = null) : IDisposable
{
    private Action? close = close;

    public Shape Shape { get; } = volume.Shape;

    public int Components => volume.Components;

    /// <summary>Another volume that lies within this one's memory.</summary>
    public MappedVolume Part(Volume part) => new(part, address + (part.Start - volume.Start));

    public float* Component(int component) => address + (long)component * volume.Stride;

    public Span<float> Row(int y, int z, int component = 0) => new(Component(component) + (z * Shape.Y + y) * Shape.Pitch, Shape.X);

    public void Dispose() => Interlocked.Exchange(ref close, null)?.Invoke();
}
