namespace Gpu.Registration;

/// <summary>Native host memory, aligned to cache lines.</summary>
internal sealed unsafe class HostBuffer : DeviceBuffer
{
    /// <summary>The floats that a gather may load beyond the end, and never uses.</summary>
    private const int Overhang = 32;

    private const int SmallPage = 4096;

    private static int created;
    private readonly nuint bytes;
    private readonly PageArena? arena;
    private void* block;

    public HostBuffer(long floats, PageArena? arena = null)
        : base(floats)
    {
        // Buffers start at different places in a page, or equal offsets in them would fight over one cache set.
        int stagger = Interlocked.Increment(ref created) * 13 % 64 * 64;
        (bytes, this.arena) = ((nuint)(((floats + Overhang) * sizeof(float) + stagger + SmallPage - 1) & -SmallPage), arena);
        byte* start;
        block = arena is null ? HostMemory.Allocate(bytes, out start) : start = arena.Take((long)bytes);
        Address = (float*)(start + stagger);
    }

    public float* Address { get; }

    public override void Dispose()
    {
        if (block is not null && arena is not null)
            arena.Return((byte*)block, (long)bytes);
        else if (block is not null)
            HostMemory.Free(block, bytes);
        block = null;
    }
}
