using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Runtime;
using ILGPU.Runtime.OpenCL;

namespace Gpu.Registration;

/// <summary>Runs kernels through ILGPU: on CUDA, OpenCL or its CPU accelerator. Each kernel compiles on its first launch.</summary>
internal sealed unsafe class AcceleratorDevice : Device
{
    private readonly Context context;
    private readonly Accelerator accelerator;
    private readonly bool globalPointersOnly;
    private readonly Dictionary<Type, Delegate> launchers = [];
    private readonly List<Kernel> kernels = [];
    private readonly MemoryBuffer1D<float, Stride1D.Dense> unused;

    public AcceleratorDevice(string name, Context context, ILGPU.Runtime.Device device, int threads)
        : base(name, device.Name.Trim(), threads)
    {
        this.context = context;
        globalPointersOnly = device is CLDevice openCL && OpenCLSupport.EnableWithoutGenericAddressSpace(openCL);
        accelerator = device.CreateAccelerator(context);
        unused = accelerator.Allocate1D<float>(1);
    }

    private delegate void Launcher<TKernel>(
        AcceleratorStream stream,
        Index1D threads,
        Shape shape,
        TKernel kernel,
        ChannelStrides strides,
        ArrayView<float> a,
        ArrayView<float> b,
        ArrayView<float> c,
        ArrayView<float> d,
        ArrayView<float> e,
        ArrayView<float> f,
        ArrayView<float> g,
        ArrayView<float> h
    );

    public int Compilations => kernels.Count;

    internal override long MemoryBytes => accelerator.MemorySize;

    public static EntryPointDescription EntryPoint(Type kernel) =>
        EntryPointDescription.FromImplicitlyGroupedKernel(
            typeof(AcceleratorEntry).GetMethod(nameof(AcceleratorEntry.Run))!.MakeGenericMethod(kernel)
        );

    internal override void Synchronise() => accelerator.Synchronize();

    internal override MappedVolume Map(Volume volume, Access access)
    {
        Activity.Moved(volume, access);
        var staging = new HostBuffer(volume.Floats);
        if (access.HasFlag(Access.Read))
            View(volume).CopyToCPU(ref *staging.Address, volume.Floats);
        return new(
            volume,
            staging.Address,
            () =>
            {
                if (access.HasFlag(Access.Write))
                    View(volume).CopyFromCPU(ref *staging.Address, volume.Floats);
                staging.Dispose();
            }
        );
    }

    private protected override DeviceBuffer CreateBuffer(long floats)
    {
        try
        {
            return new Buffer(accelerator.Allocate1D<float>(floats));
        }
        catch (AcceleratorException exception)
        {
            throw new InputException(
                $"device {Name}",
                $"it cannot hold another {floats * sizeof(float) >> 20} MB; try a smaller image, or the cpu device",
                exception
            );
        }
    }

    private protected override void Execute<TKernel>(in TKernel kernel, Shape extent, ReadOnlySpan<Volume?> views)
    {
        if (!launchers.TryGetValue(typeof(TKernel), out Delegate? launcher))
            launchers[typeof(TKernel)] = launcher = Compile(typeof(TKernel)).CreateLauncherDelegate<Launcher<TKernel>>();
        var v = new Volume?[Views<AcceleratorView>.Count];
        views.CopyTo(v);
        int Stride(int i) => v[i]?.Stride ?? 0;
        ((Launcher<TKernel>)launcher)(
            accelerator.DefaultStream,
            extent.Length,
            extent,
            kernel,
            new(Stride(0), Stride(1), Stride(2), Stride(3), Stride(4), Stride(5), Stride(6), Stride(7)),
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

    private protected override void ExecuteFilter<TStage>(in FilterTaps taps, in TStage stage, Grid grid, ReadOnlySpan<Volume?> views)
    {
        using Volume first = Allocate(grid, TStage.Channels),
            second = Allocate(grid, TStage.Channels);
        Volume?[] all = [null, null, null, null, null, null, first, second];
        views.CopyTo(all);
        Execute(new FilterZKernel<TStage>(taps.Z, stage), grid.Shape, all);
        Execute(new FilterYKernel<TStage>(taps.Y), grid.Shape, all);
        Execute(new FilterXKernel<TStage>(taps.X, stage), grid.Shape, all);
    }

    private protected override void Release()
    {
        kernels.ForEach(kernel => kernel.Dispose());
        unused.Dispose();
        accelerator.Dispose();
        context.Dispose();
    }

    private Kernel Compile(Type kernel)
    {
        CompiledKernel compiled = accelerator.CompileKernel(EntryPoint(kernel));
        if (globalPointersOnly)
            compiled = OpenCLSupport.WithGlobalPointers(context, compiled);
        kernels.Add(accelerator.LoadAutoGroupedKernel(compiled));
        return kernels[^1];
    }

    private ArrayView<float> View(Volume? volume) =>
        volume is null ? unused.View : ((Buffer)volume.Buffer).Memory.View.BaseView.SubView(volume.Start, volume.Floats);

    private sealed class Buffer(MemoryBuffer1D<float, Stride1D.Dense> memory) : DeviceBuffer(memory.Length)
    {
        public MemoryBuffer1D<float, Stride1D.Dense> Memory => memory;

        public override void Dispose()
        {
            // Launches that use this memory may still be queued.
            memory.Accelerator.Synchronize();
            memory.Dispose();
        }
    }
}
