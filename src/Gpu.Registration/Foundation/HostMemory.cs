using System.Runtime.InteropServices;

namespace Gpu.Registration;

/// <summary>Large host allocations. With 4 KB pages, their first touch costs more than most kernels.</summary>
internal static unsafe partial class HostMemory
{
    public const uint HugePage = 2 << 20;

    private static long sinceCollection;

    /// <summary>
    /// Collect garbage after every so many bytes of volumes. Left alone, the collector lets a gigabyte of them pile up.
    /// Off in the library, whose host may have a large heap; the command line's is tiny.
    /// </summary>
    public static long CollectEvery { get; set; } = long.MaxValue;

    /// <summary>The machine's memory, or its container's. The managed heap may be capped below that, but volumes lie outside it.</summary>
    public static long TotalBytes =>
        GC.GetGCMemoryInfo() is var info && GC.GetConfigurationVariables().GetValueOrDefault("GCHighMemPercent") is long percent and > 0
            ? Math.Max(info.HighMemoryLoadThresholdBytes / percent * 100, info.TotalAvailableMemoryBytes)
            : info.TotalAvailableMemoryBytes;

    /// <summary>An array with undefined contents.</summary>
    public static T[] Uninitialised<T>(int length)
        where T : unmanaged
    {
        if (Interlocked.Add(ref sinceCollection, (long)length * sizeof(T)) > CollectEvery)
        {
            Interlocked.Exchange(ref sinceCollection, 0);
            GC.Collect();
        }
        T[] array = GC.AllocateUninitializedArray<T>(length);
        fixed (T* start = array)
            PreferHugePages(start, (nuint)length * (nuint)sizeof(T));
        return array;
    }

    /// <summary>A native block for <see cref="Free"/>, and the aligned start of its bytes.</summary>
    public static void* Allocate(nuint bytes, out byte* start)
    {
        if (!IsMapped(bytes))
            return start = (byte*)NativeMemory.AlignedAlloc(bytes, 64);
        const int ReadWrite = 3,
            PrivateAnonymous = 0x22;
        nint block = Mmap(0, bytes + HugePage, ReadWrite, PrivateAnonymous, -1, 0);
        if (block == -1)
            throw new InsufficientMemoryException();
        start = (byte*)(((nuint)block + HugePage - 1) & ~(nuint)(HugePage - 1));
        PreferHugePages(start, bytes);
        return (void*)block;
    }

    public static void Free(void* block, nuint bytes)
    {
        if (IsMapped(bytes))
            _ = Munmap(block, bytes + HugePage);
        else
            NativeMemory.AlignedFree(block);
    }

    /// <summary>On Linux, gives whole pages of a block back to the system. They can be used again, and then hold zeros.</summary>
    public static void Discard(byte* start, nuint bytes)
    {
        const int MadviseDontNeed = 4;
        _ = Madvise((nuint)start, bytes, MadviseDontNeed);
    }

    /// <summary>Gives freed memory back to the system, where <see cref="CollectEvery"/> allows it. For pauses between long phases.</summary>
    public static void Shrink()
    {
        if (CollectEvery == long.MaxValue)
            return;
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        if (
            OperatingSystem.IsLinux()
            && NativeLibrary.TryLoad("libc.so.6", out nint libc)
            && NativeLibrary.TryGetExport(libc, "malloc_trim", out nint trim)
        )
            _ = ((delegate* unmanaged<nuint, int>)trim)(0);
    }

    /// <summary>glibc keeps freed blocks of up to 32 MB, which adds a fifth to the peak. So on Linux large ones come straight from the system.</summary>
    private static bool IsMapped(nuint bytes) => OperatingSystem.IsLinux() && bytes >= HugePage;

    /// <summary>A hint to Linux; a refusal changes nothing but speed.</summary>
    private static void PreferHugePages(void* start, nuint bytes)
    {
        const int MadviseHugePage = 14;
        nuint first = ((nuint)start + HugePage - 1) & ~(nuint)(HugePage - 1),
            end = ((nuint)start + bytes) & ~(nuint)(HugePage - 1);
        if (OperatingSystem.IsLinux() && end > first)
            _ = Madvise(first, end - first, MadviseHugePage);
    }

    [LibraryImport("libc", EntryPoint = "mmap")]
    private static partial nint Mmap(nint address, nuint bytes, int protection, int flags, int file, nint offset);

    [LibraryImport("libc", EntryPoint = "munmap")]
    private static partial int Munmap(void* block, nuint bytes);

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Madvise(nuint start, nuint bytes, int advice);
}
