using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Gpu.Registration;

/// <summary>Chooses the lanes of the <c>cpu</c> back end.</summary>
internal static class HostDevice
{
    /// <summary>The lane counts that this processor runs, widest first.</summary>
    public static int[] LaneCounts =>
        [
            .. Vector512.IsHardwareAccelerated && Avx512F.IsSupported ? [16] : Array.Empty<int>(),
            .. Avx2.IsSupported ? [8] : Array.Empty<int>(),
            4,
        ];

    public static Device Open(int threads, int? lanes = null) =>
        (lanes ?? LaneCounts[0]) switch
        {
            16 => new HostDevice<Lanes16>("AVX-512", threads),
            8 => new HostDevice<Lanes8>("AVX2", threads),
            4 => new HostDevice<Lanes4>("128-bit SIMD", threads),
            _ => new HostDevice<Lanes1>("scalar", threads),
        };
}

/// <summary>Runs kernels on SIMD lanes and threads. How work is split never changes a result.</summary>
internal sealed unsafe class HostDevice<T>(string instructions, int threads)
    : Device("cpu", $"{instructions}, {threads} thread{(threads == 1 ? "" : "s")}", threads)
    where T : struct, ILanes<T>
{
    /// <summary>Below this many voxels a thread, waking it costs more than it saves.</summary>
    private const int LeastShare = 8192;

    /// <summary>What a filter's rows in flight may take of a core's second-level cache.</summary>
    private const int CacheBytes = 640 << 10;

    private const int RowsAtOnce = 4;

    private readonly HostBuffer?[] scratch = new HostBuffer?[threads];

    internal override long MemoryBytes => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    internal override MappedVolume Map(Volume volume, Access access)
    {
        Activity.Moved(volume, access);
        return new(volume, View(volume).Address);
    }

    private protected override DeviceBuffer CreateBuffer(long floats) => new HostBuffer(floats);

    private protected override void Release()
    {
        foreach (HostBuffer? buffer in scratch)
            buffer?.Dispose();
    }

    private protected override void Execute<TKernel>(in TKernel kernel, Shape extent, ReadOnlySpan<Volume?> views)
    {
        TKernel copy = kernel;
        Views<HostView> host = Views(views);
        int rows = extent.Y * extent.Z;
        // Kernels that walk lines have a small extent, but touch a whole volume.
        int workers = WorkersFor(Math.Max(extent.Length, views[0]?.Shape.Length ?? 0));
        int chunks = workers == 1 ? 1 : Math.Min(rows, workers * 16);
        Workers.For(chunks, workers, (chunk, _) => Rows(copy, extent, host, Share(rows, chunk, chunks), Share(rows, chunk + 1, chunks)));
    }

    /// <summary>
    /// The three passes that a GPU launches, taken a band of rows at a time. The intermediate views point into a small
    /// buffer of each thread, shifted under the band, so they never leave the cache.
    /// </summary>
    private protected override void ExecuteFilter<TInput, TPlain, TStage>(
        in FilterTaps taps,
        in TStage stage,
        Grid grid,
        ReadOnlySpan<Volume?> views
    )
    {
        Shape shape = grid.Shape;
        Views<HostView> v = Views(views);
        var (alongZ, alongY, alongX) = (
            new FilterZKernel<TInput>(taps.Z),
            new FilterYKernel<TPlain>(taps.Y),
            new FilterXKernel<TStage>(taps.X, stage)
        );
        int halo = taps.Y.Radius,
            workers = WorkersFor(shape.Length);
        int fitting = Math.Max(8 * halo + 8, CacheBytes / (shape.Pitch * sizeof(float) * TStage.Channels * (2 * taps.Z.Radius + 4)));
        int bands = (shape.Y + fitting - 1) / fitting,
            runs = workers == 1 ? 1 : Math.Min(shape.Z, (workers * 6 + bands - 1) / bands);
        int wideStride = (Math.Min(fitting, shape.Y) + 2 * halo) * shape.Pitch + 48,
            narrowStride = RowsAtOnce * shape.Pitch + 48;

        Workers.For(
            bands * runs,
            workers,
            (task, worker) =>
            {
                float* wide = Scratch(worker, 3L * (wideStride + narrowStride)),
                    narrow = wide + 3 * wideStride;
                (int run, int band) = Math.DivRem(task, bands);
                int first = Share(shape.Y, band, bands),
                    end = Share(shape.Y, band + 1, bands);
                for (int z = Share(shape.Z, run, runs); z < Share(shape.Z, run + 1, runs); z++)
                {
                    int slice = z * shape.Y,
                        top = slice + Math.Max(first - halo, 0);
                    var g = new HostView(wide - (long)top * shape.Pitch, wideStride);
                    Rows(alongZ, shape, new(v.A, v.B, v.C, v.D, v.E, v.F, g, default), top, slice + Math.Min(end + halo, shape.Y));
                    for (int row = slice + first; row < slice + end; row += RowsAtOnce)
                    {
                        var both = new Views<HostView>(
                            v.A,
                            v.B,
                            v.C,
                            v.D,
                            v.E,
                            v.F,
                            g,
                            new(narrow - (long)row * shape.Pitch, narrowStride)
                        );
                        int stop = Math.Min(row + RowsAtOnce, slice + end);
                        Rows(alongY, shape, both, row, stop);
                        Rows(alongX, shape, both, row, stop);
                    }
                }
            }
        );
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    private static void Rows<TKernel>(TKernel kernel, Shape shape, Views<HostView> views, int first, int end)
        where TKernel : unmanaged, IKernel
    {
        int z = first / shape.Y,
            y = first - z * shape.Y;
        for (int row = first; row < end; row++)
        {
            for (int x = 0; x < shape.X; x += T.Count)
                kernel.Run<T, HostView>(new Site(shape, x, y, z, row * shape.Pitch + x), views);
            if (++y == shape.Y)
                (y, z) = (0, z + 1);
        }
    }

    private static int Share(int total, int part, int parts) => (int)((long)total * part / parts);

    private static HostView View(Volume? volume) =>
        volume is null ? default : new(((HostBuffer)volume.Buffer).Address + volume.Start, volume.Stride);

    private static Views<HostView> Views(ReadOnlySpan<Volume?> volumes)
    {
        Span<HostView> v = stackalloc HostView[Views<HostView>.Count];
        for (int i = 0; i < v.Length; i++)
            v[i] = View(i < volumes.Length ? volumes[i] : null);
        return new(v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]);
    }

    private int WorkersFor(int voxels) => Math.Clamp(voxels / LeastShare, 1, Threads);

    private float* Scratch(int worker, long floats)
    {
        if (!(scratch[worker]?.Floats >= floats))
        {
            scratch[worker]?.Dispose();
            scratch[worker] = new(floats);
        }
        return scratch[worker]!.Address;
    }
}
