using System.Diagnostics;

namespace Gpu.Registration;

/// <summary>Where kernels run: a GPU, or the processor's SIMD lanes. Use one device from one thread at a time.</summary>
public abstract class Device : IDisposable
{
    private protected Device(string name, string description, int threads, PageArena? arena = null)
    {
        (Name, Description, Threads) = (name, description, threads);
        Pool = new(CreateBuffer, arena);
        Tray = new(this, CreateBuffer);
    }

    /// <summary>The name that opens this device, such as <c>cpu</c> or <c>cuda:0</c>.</summary>
    public string Name { get; }

    /// <summary>The hardware, in words.</summary>
    public string Description { get; }

    /// <summary>The most threads that work on the host may use.</summary>
    public int Threads
    {
        get => Volatile.Read(ref field);
        internal set => Volatile.Write(ref field, value);
    }

    /// <summary>The most memory that volumes can take now, in bytes.</summary>
    internal abstract long MemoryBytes { get; }

    /// <summary>The most that one volume can take, in bytes.</summary>
    internal virtual long LargestBufferBytes => MemoryBytes;

    /// <summary>Whether volumes take nothing of the host's memory.</summary>
    internal virtual bool HasOwnMemory => false;

    internal BufferPool Pool { get; }

    internal Tray Tray { get; }

    /// <summary>Null unless a run keeps volumes here between its steps.</summary>
    internal Shelf? Shelf { get; set; }

    internal DeviceActivity Activity { get; } = new();

    /// <summary>When set, every kernel is waited for and timed.</summary>
    internal Profiler? Profiler { get; set; }

    /// <summary>Opens a device.</summary>
    /// <param name="name">
    /// <c>cuda[:N]</c>, <c>opencl[:N]</c>, <c>ilgpu-cpu</c>, <c>cpu</c>, or <c>auto</c> for a CUDA GPU that works, else a discrete OpenCL GPU, else <c>cpu</c>.
    /// </param>
    /// <param name="threads">The most host threads to use; 0 for one a core.</param>
    /// <exception cref="InputException">The device is absent or unusable. There is no silent fallback.</exception>
    public static Device Open(string name = "auto", int threads = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(threads);
        return DeviceCatalogue.Open(name, threads == 0 ? Environment.ProcessorCount : threads);
    }

    /// <summary>Every back end: the devices found, and why the others cannot be used.</summary>
    public static IReadOnlyList<DeviceInfo> List() => DeviceCatalogue.List();

    /// <summary>Frees the device's memory.</summary>
    public void Dispose()
    {
        Tray.Dispose();
        Pool.Dispose();
        Release();
        GC.SuppressFinalize(this);
    }

    /// <summary>A volume of undefined values.</summary>
    internal Volume Allocate(Grid grid, int components = 1) => new(this, grid, components);

    /// <summary>Runs a kernel at every voxel of <paramref name="extent"/>. Optional views may be null.</summary>
    internal void Launch<TKernel>(in TKernel kernel, Shape extent, params ReadOnlySpan<Volume?> views)
        where TKernel : unmanaged, IKernel => LaunchIn(null, kernel, extent, views);

    /// <summary>The same where only a footprint's results are needed; null is all.</summary>
    internal void LaunchIn<TKernel>(Footprint? footprint, in TKernel kernel, Shape extent, params ReadOnlySpan<Volume?> views)
        where TKernel : unmanaged, IKernel
    {
        long start = Stopwatch.GetTimestamp();
        // The precompiler does not follow generic virtual calls.
        if (this is HostDevice host)
            host.Execute(kernel, extent, footprint, views);
        else
            ((AcceleratorDevice)this).Execute(kernel, extent, views);
        Finished(typeof(TKernel), 1, start, footprint, views);
    }

    /// <summary>Runs a separable filter, and hands its result to a stage.</summary>
    internal void Filter<TStage>(in FilterTaps taps, in TStage stage, params ReadOnlySpan<Volume?> views)
        where TStage : unmanaged, IFilterStage => FilterIn(null, taps, stage, views);

    /// <summary>The same where only a footprint's results are needed; null is all.</summary>
    internal void FilterIn<TStage>(Footprint? footprint, in FilterTaps taps, in TStage stage, params ReadOnlySpan<Volume?> views)
        where TStage : unmanaged, IFilterStage
    {
        long start = Stopwatch.GetTimestamp();
        if (TStage.Components == 1)
            ExecuteFilter<OneComponent, OneComponent, TStage>(taps, stage, footprint, views);
        else if (TStage.FiltersProducts)
            ExecuteFilter<WindowProducts, ThreeComponents, TStage>(taps, stage, footprint, views);
        else
            ExecuteFilter<ThreeComponents, ThreeComponents, TStage>(taps, stage, footprint, views);
        Finished(typeof(TStage), 3, start, footprint, views);
    }

    /// <summary>Opens a volume to host code. On the host device this copies nothing.</summary>
    internal MappedVolume Map(Volume volume, Access access)
    {
        Activity.Moved(volume, access);
        Profiler?.Moved(volume, access);
        return Reach(volume, access);
    }

    /// <summary>
    /// Takes a volume over, and starts to bring it to the host. It has been read once the action that this returns has run,
    /// which any thread may do, once.
    /// </summary>
    internal Action Send(Volume volume, Action<MappedVolume> read)
    {
        Activity.Moved(volume, Access.Read);
        Profiler?.Moved(volume, Access.Read);
        return Dispatch(volume, read);
    }

    /// <summary>Runs body(i) for each i below <paramref name="count"/> on the host, within the thread limit.</summary>
    internal void For(int count, Action<int> body) => Workers.For(count, Threads, (i, _) => body(i));

    /// <summary>Runs body(first, end) over consecutive ranges of so many items. The ranges do not depend on the number of threads.</summary>
    internal void ForRanges(int count, int length, Action<int, int> body) =>
        For((count + length - 1) / length, range => body(range * length, Math.Min((range + 1) * length, count)));

    /// <summary>Waits until launched work is done.</summary>
    internal virtual void Synchronise() { }

    private protected abstract MappedVolume Reach(Volume volume, Access access);

    private protected virtual Action Dispatch(Volume volume, Action<MappedVolume> read)
    {
        using (volume)
        using (MappedVolume mapped = Reach(volume, Access.Read))
            read(mapped);
        return static () => { };
    }

    private protected abstract DeviceBuffer CreateBuffer(long floats);

    private protected abstract void Release();

    private void ExecuteFilter<TInput, TPlain, TStage>(
        in FilterTaps taps,
        in TStage stage,
        Footprint? footprint,
        ReadOnlySpan<Volume?> views
    )
        where TInput : IFilterInput
        where TPlain : IPlainInput
        where TStage : unmanaged, IFilterStage
    {
        if (this is HostDevice host)
            host.ExecuteFilter<TInput, TPlain, TStage>(taps, stage, footprint, views);
        else
            ((AcceleratorDevice)this).ExecuteFilter<TInput, TPlain, TStage>(taps, stage, views);
    }

    private void Finished(Type kernel, int launches, long start, Footprint? footprint, ReadOnlySpan<Volume?> views)
    {
        Activity.Launches += launches;
        if (Profiler is not { } profiler)
            return;
        Synchronise();
        profiler.Record(this, kernel, launches, start, footprint, views);
    }
}

/// <summary>A device that was looked for.</summary>
/// <param name="Name">The name for <see cref="Device.Open"/>.</param>
/// <param name="Description">The hardware, in words.</param>
/// <param name="Problem">Why it cannot be used; null when it can.</param>
public sealed record DeviceInfo(string Name, string Description, string? Problem)
{
    /// <summary>Whether <c>auto</c> considers it.</summary>
    internal bool IsFast { get; init; }
}

/// <summary>A separable filter.</summary>
internal readonly record struct FilterTaps(Taps X, Taps Y, Taps Z)
{
    /// <summary>Sigmas in voxels.</summary>
    public static FilterTaps Gaussian(Vector3D sigma) => new(Taps.Gaussian(sigma.X), Taps.Gaussian(sigma.Y), Taps.Gaussian(sigma.Z));

    /// <summary>Radii in voxels, rounded, and at least 1.</summary>
    public static FilterTaps Window(Vector3D radius) => new(Window(radius.X), Window(radius.Y), Window(radius.Z));

    private static Taps Window(double radius) => Taps.Window(Math.Max(1, (int)Math.Round(radius)));
}
