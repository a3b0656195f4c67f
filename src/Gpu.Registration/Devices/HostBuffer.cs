using System.Runtime.InteropServices;

namespace Gpu.Registration;

/// <summary>Native host memory, aligned to cache lines.</summary>
internal sealed unsafe class HostBuffer : DeviceBuffer
{
    private static int created;
    private void* block;

    public HostBuffer(long floats)
        : base(floats)
    {
        // Buffers start at different places in a page, or equal offsets in them would fight over one cache set.
        int stagger = Interlocked.Increment(ref created) * 13 % 64 * 64;
        nuint bytes = (nuint)(floats * sizeof(float) + stagger);
        block = NativeMemory.AlignedAlloc(bytes, bytes >= 2 * HostMemory.HugePage ? HostMemory.HugePage : 64u);
        HostMemory.PreferHugePages(block, bytes);
        Address = (float*)((byte*)block + stagger);
    }

    public float* Address { get; }

    public override void Dispose()
    {
        NativeMemory.AlignedFree(block);
        block = null;
    }
}
