using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Gpu.Registration;

/// <summary>Runs kernels on SIMD lanes and threads. Neither the number of lanes nor how work is split ever changes a result.</summary>
internal sealed unsafe class HostDevice : Device
{
    /// <summary>Below this many voxels a thread, waking it costs more than it saves.</summary>
    private const int LeastShare = 4096;

    /// <summary>Where 8 lanes are precompiled, a kernel is compiled for 16 only once it has run on so many voxels.</summary>
    private const int LeastForWidest = 1 << 23;

    /// <summary>What a filter's rows in flight may take of a core's second-level cache.</summary>
    private const int CacheBytes = 640 << 10;

    private const int RowsAtOnce = 4;

    private readonly HostBuffer?[] scratch;
    private readonly PageArena? arena;
    private readonly int lanes,
        lanesAtFirst;

    private HostDevice(int threads, int lanes, int lanesAtFirst, PageArena? arena)
        : base("cpu", $"{Instructions(lanes)}, {threads} thread{(threads == 1 ? "" : "s")}", threads, arena) =>
        (scratch, this.lanes, this.lanesAtFirst, this.arena) = (new HostBuffer?[threads], lanes, lanesAtFirst, arena);

    /// <summary>The lane counts that this processor runs, widest first.</summary>
    public static int[] LaneCounts
    {
        // Precompiled code must not decide this.
        [MethodImpl(AggressiveOptimization)]
        get =>
            Vector512.IsHardwareAccelerated && Avx512F.IsSupported ? [16, 8, 4]
            : Avx2.IsSupported && Fma.IsSupported ? [8, 4]
            : [4];
    }

    /// <summary>Whether this process has the kernels compiled already, at least for small launches.</summary>
    public static bool IsPrecompiled => Compile.IsAhead && LaneCounts.Contains(8);

    internal override long MemoryBytes => HostMemory.TotalBytes;

    /// <param name="threads">The most to use.</param>
    /// <param name="lanes">By default, the widest.</param>
    /// <param name="poolsBuffers">Reuse whole buffers, as an accelerator does, even where a <see cref="PageArena"/> can be had.</param>
    public static Device Open(int threads, int? lanes = null, bool poolsBuffers = false) =>
        new HostDevice(
            threads,
            lanes ?? LaneCounts[0],
            lanes ?? (IsPrecompiled ? 8 : LaneCounts[0]),
            OperatingSystem.IsLinux() && !poolsBuffers ? new() : null
        );

    /// <summary>A new device with this one's profiler, which may be given up to all of its threads at any moment.</summary>
    public Device Share() => new HostDevice(Threads, lanes, lanesAtFirst, arena is null ? null : new()) { Profiler = Profiler };

    public void Execute<TKernel>(TKernel kernel, Shape extent, Footprint? footprint, ReadOnlySpan<Volume?> views)
        where TKernel : unmanaged, IKernel
    {
        // Kernels that walk lines have a small extent, but touch a whole volume.
        int voxels = Math.Max(extent.Length, views[0]?.Shape.Length ?? 0);
        Execute(HostKernel.Of(&kernel, LanesFor(ref Use<TKernel>.Voxels, voxels)), extent, footprint, Views(views), WorkersFor(voxels));
    }

    public void ExecuteFilter<TInput, TPlain, TStage>(
        in FilterTaps taps,
        in TStage stage,
        Footprint? footprint,
        ReadOnlySpan<Volume?> views
    )
        where TInput : IFilterInput
        where TPlain : IPlainInput
        where TStage : unmanaged, IFilterStage
    {
        Shape shape = views[0]!.Shape;
        int count = LanesFor(ref Use<TStage>.Voxels, (long)shape.Length * TStage.Components);
        var alongZ = new FilterZKernel<TInput>(taps.Z);
        var alongY = new FilterYKernel<TPlain>(taps.Y);
        var alongX = new FilterXKernel<TStage>(taps.X, stage);
        ExecuteFilter(
            HostKernel.OfRuns(&alongZ, count),
            HostKernel.OfRuns(&alongY, count),
            HostKernel.Of(&alongX, count),
            taps,
            TStage.Components,
            shape,
            footprint,
            Views(views)
        );
    }

    private protected override MappedVolume Reach(Volume volume, Access access) => new(volume, View(volume).Address);

    private protected override DeviceBuffer CreateBuffer(long floats) => new HostBuffer(floats, arena);

    private protected override void Release()
    {
        foreach (HostBuffer? buffer in scratch)
            buffer?.Dispose();
    }

    private static string Instructions(int lanes) =>
        lanes switch
        {
            16 => "AVX-512",
            8 => "AVX2",
            4 => "128-bit SIMD",
            _ => "scalar",
        };

    private static void Execute(HostKernel kernel, Shape extent, Footprint? footprint, Views<HostView> views, int workers)
    {
        int rows = extent.Y * extent.Z,
            chunks = workers == 1 ? 1 : Math.Min(rows, workers * 16);
        Workers.For(chunks, workers, (chunk, _) =>
        {
            fixed (RowSpan* spans = footprint?.Rows)
                kernel.Run(extent, views, spans, Share(rows, chunk, chunks), Share(rows, chunk + 1, chunks));
        });
    }

    /// <summary>
    /// The three passes that a GPU launches, taken a band of rows at a time. The intermediate views point into a small
    /// buffer of each thread, shifted under the band, so they never leave the cache.
    /// </summary>
    private void ExecuteFilter(
        HostKernel alongZ,
        HostKernel alongY,
        HostKernel alongX,
        FilterTaps taps,
        int components,
        Shape shape,
        Footprint? footprint,
        Views<HostView> v
    )
    {
        int halo = taps.Y.Radius,
            workers = WorkersFor(shape.Length);
        int fitting = Math.Max(8 * halo + 8, CacheBytes / (shape.Pitch * sizeof(float) * components * (2 * taps.Z.Radius + 4)));
        int bands = (shape.Y + fitting - 1) / fitting,
            runs = workers == 1 ? 1 : Math.Min(shape.Z, (workers * (footprint is null ? 6 : 12) + bands - 1) / bands);
        int wideStride = (Math.Min(fitting, shape.Y) + 2 * halo) * shape.Pitch + 48,
            narrowStride = RowsAtOnce * shape.Pitch + 48;
        (Footprint? ofZ, Footprint? ofY) = (footprint?.Grown(taps.X.Radius, halo, 0), footprint?.Grown(taps.X.Radius, 0, 0));

        Workers.For(bands * runs, workers, (task, worker) =>
        {
            float* wide = Scratch(worker, 3L * (wideStride + narrowStride)),
                narrow = wide + 3 * wideStride;
            (int run, int band) = Math.DivRem(task, bands);
            int first = Share(shape.Y, band, bands),
                end = Share(shape.Y, band + 1, bands);
            fixed (
                RowSpan* spansZ = ofZ?.Rows,
                    spansY = ofY?.Rows,
                    spansX = footprint?.Rows
            )
            {
                for (int z = Share(shape.Z, run, runs); z < Share(shape.Z, run + 1, runs); z++)
                {
                    int slice = z * shape.Y,
                        top = slice + Math.Max(first - halo, 0);
                    var g = new HostView(wide - (long)top * shape.Pitch, wideStride);
                    alongZ.Run(shape, new(v.A, v.B, v.C, v.D, v.E, v.F, g, default), spansZ, top, slice + Math.Min(end + halo, shape.Y));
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
                        alongY.Run(shape, both, spansY, row, stop);
                        alongX.Run(shape, both, spansX, row, stop);
                    }
                }
            }
        });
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

    private int LanesFor(ref long used, long voxels) => Interlocked.Add(ref used, voxels) < LeastForWidest ? lanesAtFirst : lanes;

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

    /// <summary>What a kernel has run on in this process.</summary>
    private static class Use<TKernel>
    {
        public static long Voxels;
    }
}
