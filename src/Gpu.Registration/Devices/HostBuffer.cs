namespace Gpu.Registration;

/// <summary>Native host memory, aligned to cache lines.</summary>
internal sealed unsafe class HostBuffer : DeviceBuffer
{
    /// <summary>The floats that a gather may load beyond the end, and never uses.</summary>
    private const int Overhang = 32;

    private static int created;
    private readonly nuint bytes;
    private void* block;

    public HostBuffer(long floats)
        : base(floats)
    {
        // Buffers start at different places in a page, or equal offsets in them would fight over one cache set.
        int stagger = Interlocked.Increment(ref created) * 13 % 64 * 64;
        bytes = (nuint)((floats + Overhang) * sizeof(float) + stagger);
        block = HostMemory.Allocate(bytes, out byte* start);
        Address = (float*)(start + stagger);
    }

    public float* Address { get; }

    public override void Dispose()
    {
        if (block is not null)
            HostMemory.Free(block, bytes);
        block = null;
    }
}
