using System.Diagnostics;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;

namespace Gpu.Registration;

/// <summary>Brings an accelerator's volumes to host code and back: through <see cref="PinnedCopies"/> where it can, else by copies that block.</summary>
internal sealed unsafe class AcceleratorTransfers(AcceleratorDevice device, Accelerator accelerator) : IDisposable
{
    private const string Reading = "reading from it failed",
        Writing = "writing to it failed";

    private readonly PinnedCopies? pinned =
        accelerator.DefaultStream is CudaStream stream && Drivers.CudaCalls is { } calls ? new(calls, stream.StreamPtr) : null;

    /// <summary>For the copies that block.</summary>
    private readonly BufferPool staging = new(floats => new HostBuffer(floats), null);

    /// <summary>Volumes on their way out, each with whether it has arrived. Only the device's own thread may free them.</summary>
    private readonly List<(Volume Volume, Func<bool> HasArrived)> leaving = [];

    public MappedVolume Open(Volume volume, Access access)
    {
        FreeSent(all: false);
        if (Rent(volume) is not { } block)
            return OpenBlocking(volume, access);
        if (access.HasFlag(Access.Read))
            Copy(Reading, () => pinned!.DownloadNow(block, AddressOf(volume), BytesOf(volume)));
        return new(volume, (float*)block.Address, () =>
        {
            if (access.HasFlag(Access.Write))
                Copy(Writing, () => pinned!.Upload(block, AddressOf(volume), BytesOf(volume)));
            pinned!.Return(block);
        });
    }

    /// <summary>See <see cref="Device.Send"/>. Null, with nothing done, where no pinned memory can be had.</summary>
    public Action? Send(Volume volume, Action<MappedVolume> read)
    {
        FreeSent(all: false);
        if (Rent(volume) is not { } block)
            return null;
        bool hasArrived = false;
        leaving.Add((volume, () => Volatile.Read(ref hasArrived)));
        Copy(Reading, () => pinned!.Download(block, AddressOf(volume), BytesOf(volume)));
        return () =>
        {
            Copy(Reading, () => pinned!.WaitFor(block));
            Volatile.Write(ref hasArrived, true);
            using var mapped = new MappedVolume(volume, (float*)block.Address, () => pinned!.Return(block));
            read(mapped);
        };
    }

    /// <param name="all">True once the whole device has been waited for.</param>
    public void FreeSent(bool all)
    {
        for (int i = leaving.Count - 1; i >= 0; i--)
        {
            if (!all && !leaving[i].HasArrived())
                continue;
            leaving[i].Volume.Dispose();
            leaving.RemoveAt(i);
        }
    }

    public void Dispose()
    {
        using ScopedAcceleratorBinding binding = accelerator.BindScoped();
        pinned?.Dispose();
        staging.Dispose();
    }

    private static long BytesOf(Volume volume) => volume.Floats * sizeof(float);

    private nint AddressOf(Volume volume) => device.View(volume).LoadEffectiveAddressAsPtr();

    private PinnedCopies.Block? Rent(Volume volume)
    {
        PinnedCopies.Block? block = null;
        if (pinned is not null)
            Bound("a copy failed", () => block = pinned.Rent(BytesOf(volume)));
        return block;
    }

    private MappedVolume OpenBlocking(Volume volume, Access access)
    {
        var buffer = (HostBuffer)staging.Rent(volume.Floats);
        if (access.HasFlag(Access.Read))
            Copy(Reading, () => device.View(volume).CopyToCPU(ref *buffer.Address, volume.Floats));
        return new(volume, buffer.Address, () =>
        {
            if (access.HasFlag(Access.Write))
                Copy(Writing, () => device.View(volume).CopyFromCPU(ref *buffer.Address, volume.Floats));
            staging.Return(buffer);
        });
    }

    private void Copy(string failure, Action copy)
    {
        long start = Stopwatch.GetTimestamp();
        Bound(failure, copy);
        device.Profiler?.Copied(start);
    }

    private void Bound(string failure, Action work) =>
        device.Guarded(failure, () =>
        {
            using ScopedAcceleratorBinding binding = accelerator.BindScoped();
            work();
        });
}
