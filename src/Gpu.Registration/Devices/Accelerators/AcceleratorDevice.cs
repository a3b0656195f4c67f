using System.Diagnostics;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace Gpu.Registration;

/// <summary>Runs kernels through ILGPU: on CUDA, OpenCL or its CPU accelerator. Each kernel loads on its first launch.</summary>
internal sealed class AcceleratorDevice : Device
{
    /// <summary>Freeing a buffer waits for the whole device, so idle ones are kept up to this share of its memory.</summary>
    private const double KeptShare = 0.25;

    private readonly Accelerator accelerator;
    private readonly AcceleratorTransfers transfers;
    private readonly KernelCompiler? compiler;
    private readonly Dictionary<Type, Delegate> launchers = [];

    /// <summary>Stands for the views that a launch leaves out.</summary>
    private readonly MemoryBuffer1D<float, Stride1D.Dense> unused;

    /// <exception cref="InputException">The driver refuses.</exception>
    public AcceleratorDevice(string name, Context context, ILGPU.Runtime.Device device, int threads)
        : base(name, device.Name.Trim(), threads)
    {
        // ILGPU refuses devices without the generic address space, which our kernels do not need.
        if (device is CLDevice openCL)
            typeof(CLCapabilityContext).GetProperty(nameof(CLCapabilityContext.GenericAddressSpace))!.SetValue(openCL.Capabilities, true);
        try
        {
            accelerator = device.CreateAccelerator(context);
            unused = accelerator.Allocate1D<float>(1);
            transfers = new(this, accelerator);
            // OpenCL reports a lack of memory only at a launch, when it is too late to make way.
            Pool.Allowance = accelerator is CudaAccelerator ? (long)(KeptShare * MemoryBytes) : 0;
        }
        catch (Exception exception) when (exception is AcceleratorException or NotSupportedException)
        {
            accelerator?.Dispose();
            throw Fault("the driver refused to open it", exception);
        }

        Target = KernelTarget.Of(accelerator);
        compiler = Target is null ? null : new(Target, new(CacheFolder.For("kernels"), Target.Name), threads - 1);
    }

    private delegate void Launcher<TKernel>(
        AcceleratorStream stream,
        Index1D threads,
        Shape shape,
        TKernel kernel,
        ComponentStrides strides,
        ArrayView<float> a,
        ArrayView<float> b,
        ArrayView<float> c,
        ArrayView<float> d,
        ArrayView<float> e,
        ArrayView<float> f,
        ArrayView<float> g,
        ArrayView<float> h
    );

    /// <summary>Null for ILGPU's debugger.</summary>
    public KernelTarget? Target { get; }

    /// <summary>When set, it checks launches against the processor.</summary>
    public KernelWitness? Witness { get; set; }

    /// <summary>The host memory that its copies may hold.</summary>
    public long MostPinnedBytes => accelerator is CudaAccelerator ? PinnedCopies.MostBytes : 0;

    public int KernelsLoaded => launchers.Count;

    /// <summary>Spent on compiling and loading them.</summary>
    public TimeSpan LoadTime { get; private set; }

    /// <summary>OpenCL cannot say what other programs hold.</summary>
    internal override long MemoryBytes =>
        accelerator is CudaAccelerator cuda ? cuda.GetFreeMemory() + Pool.HeldBytes : accelerator.MemorySize;

    internal override bool HasOwnMemory => accelerator is CudaAccelerator;

    internal override long LargestBufferBytes =>
        accelerator.Device is CLDevice openCL
            ? openCL.GetDeviceInfo<long>(CLDeviceInfoType.CL_DEVICE_MAX_MEM_ALLOC_SIZE)
            : accelerator.MemorySize;

    internal override void Synchronise()
    {
        Guarded("a kernel failed", accelerator.Synchronize);
        transfers.FreeSent(all: true);
    }

    private protected override MappedVolume Reach(Volume volume, Access access) => transfers.Open(volume, access);

    private protected override Action Dispatch(Volume volume, Action<MappedVolume> read) =>
        transfers.Send(volume, read) ?? base.Dispatch(volume, read);

    private protected override DeviceBuffer CreateBuffer(long floats)
    {
        for (bool hasMadeWay = false; ; hasMadeWay = true)
        {
            try
            {
                return new Buffer(accelerator.Allocate1D<float>(floats));
            }
            catch (AcceleratorException exception) when (hasMadeWay)
            {
                throw Fault($"it cannot hold another {(floats * sizeof(float) >> 20) + 1} MB", exception);
            }
            catch (AcceleratorException)
            {
                Synchronise();
                Shelf?.GiveWay();
                Pool.Allowance = 0;
                Pool.Trim();
            }
        }
    }

    public void Execute<TKernel>(in TKernel kernel, Shape extent, ReadOnlySpan<Volume?> views)
        where TKernel : unmanaged, IKernel
    {
        if (!launchers.TryGetValue(typeof(TKernel), out Delegate? launcher))
            launchers[typeof(TKernel)] = launcher = Load(typeof(TKernel)).CreateLauncherDelegate<Launcher<TKernel>>();
        var v = new Volume?[Views<AcceleratorView>.Count];
        views.CopyTo(v);
        Action? compare = Witness?.Expect(kernel, extent, v);
        try
        {
            ((Launcher<TKernel>)launcher)(
                accelerator.DefaultStream,
                extent.Length,
                extent,
                kernel,
                Strides(v),
                View(v[0]),
                View(v[1]),
                View(v[2]),
                View(v[3]),
                View(v[4]),
                View(v[5]),
                View(v[6]),
                View(v[7])
            );
        }
        catch (AcceleratorException exception)
        {
            throw Fault($"{Profiler.NameOf(typeof(TKernel))} could not be launched", exception);
        }
        compare?.Invoke();
    }

    public void ExecuteFilter<TInput, TPlain, TStage>(in FilterTaps taps, in TStage stage, ReadOnlySpan<Volume?> views)
        where TInput : IFilterInput
        where TPlain : IPlainInput
        where TStage : unmanaged, IFilterStage
    {
        Grid grid = views[0]!.Grid;
        using Volume first = Allocate(grid, TStage.Components),
            second = Allocate(grid, TStage.Components);
        Volume?[] all = [null, null, null, null, null, null, first, second];
        views.CopyTo(all);
        Execute(new FilterZKernel<TInput>(taps.Z), grid.Shape, all);
        Execute(new FilterYKernel<TPlain>(taps.Y), grid.Shape, all);
        Execute(new FilterXKernel<TStage>(taps.X, stage), grid.Shape, all);
    }

    /// <summary>Turns the driver's refusal into the device's fault.</summary>
    public void Guarded(string failure, Action work)
    {
        try
        {
            work();
        }
        catch (AcceleratorException exception)
        {
            throw Fault(failure, exception);
        }
    }

    public ArrayView<float> View(Volume? volume) =>
        volume is null ? unused.View : ((Buffer)volume.Buffer).Memory.View.BaseView.SubView(volume.Start, volume.Floats);

    private protected override void Release()
    {
        compiler?.Dispose();
        Quietly(accelerator.Synchronize);
        Quietly(transfers.Dispose);
        Quietly(unused.Dispose);
        Quietly(accelerator.Dispose);
    }

    private static ComponentStrides Strides(Volume?[] views)
    {
        int Stride(int i) => views[i]?.Stride ?? 0;
        return new(Stride(0), Stride(1), Stride(2), Stride(3), Stride(4), Stride(5), Stride(6), Stride(7));
    }

    /// <summary>After a fault a driver refuses everything, and cleaning up must not hide that first fault.</summary>
    private static void Quietly(Action cleanUp)
    {
        try
        {
            cleanUp();
        }
        catch (AcceleratorException) { }
    }

    private Kernel Load(Type kernel)
    {
        long start = Stopwatch.GetTimestamp();
        CompiledKernel? compiled = null;
        try
        {
            compiled = Target?.FromSource(kernel, compiler!.SourceOf(kernel)) ?? accelerator.CompileKernel(KernelTarget.EntryPoint(kernel));
            return accelerator.LoadAutoGroupedKernel(compiled);
        }
        catch (Exception exception) when (exception is AcceleratorException or InternalCompilerException or NotSupportedException)
        {
            throw Fault($"{Profiler.NameOf(kernel)} was rejected", exception, compiled is null ? null : Target?.BuildLog(compiled));
        }
        finally
        {
            LoadTime += Stopwatch.GetElapsedTime(start);
        }
    }

    private InputException Fault(string what, Exception exception, string? log = null)
    {
        string code = exception switch
        {
            CudaException cuda => $"{cuda.Error}: {cuda.Message}",
            CLException openCL => $"{openCL.Error}",
            _ => exception.GetBaseException().Message,
        };
        string quoted = string.IsNullOrWhiteSpace(log) ? "" : $". The driver's build log:\n{log.Trim()}";
        return new($"device {Name}", $"{what} ({code}); run with --device cpu instead{quoted}", exception) { IsOfDevice = true };
    }

    private sealed class Buffer(MemoryBuffer1D<float, Stride1D.Dense> memory) : DeviceBuffer(memory.Length)
    {
        public MemoryBuffer1D<float, Stride1D.Dense> Memory => memory;

        public override void Dispose()
        {
            // Launches that use this memory may still be queued.
            Quietly(memory.Accelerator.Synchronize);
            Quietly(memory.Dispose);
        }
    }
}
