using System.Runtime.InteropServices;
using ILGPU.Runtime.Cuda;

namespace Gpu.Registration;

/// <summary>The driver's calls for pinned memory, streams and events. ILGPU cannot make one stream wait for another.</summary>
internal sealed unsafe class CudaCalls
{
    private const int NotReady = 600;

    /// <summary>A stream that the default one does not wait for, and an event that keeps no time.</summary>
    private const uint NonBlocking = 1,
        WithoutTiming = 2;

    private static readonly string[] Names =
    [
        "cuMemHostAlloc",
        "cuMemFreeHost",
        "cuMemcpyAsync",
        "cuStreamCreate",
        "cuStreamDestroy_v2",
        "cuStreamWaitEvent",
        "cuEventCreate",
        "cuEventDestroy_v2",
        "cuEventRecord",
        "cuEventQuery",
        "cuEventSynchronize",
    ];

    private readonly Dictionary<string, nint> entries;

    private CudaCalls(Dictionary<string, nint> entries) => this.entries = entries;

    /// <summary>Null for a library that lacks any of them.</summary>
    public static CudaCalls? In(nint library)
    {
        var entries = Names.ToDictionary(name => name, name => NativeLibrary.TryGetExport(library, name, out nint entry) ? entry : 0);
        return entries.ContainsValue(0) ? null : new(entries);
    }

    /// <summary>0 where the system pins no more, as WSL2 soon does.</summary>
    public nint Pin(long bytes)
    {
        nint address;
        return ((delegate* unmanaged<nint*, nuint, uint, int>)entries["cuMemHostAlloc"])(&address, (nuint)bytes, 0) == 0 ? address : 0;
    }

    public nint CreateStream() => Create("cuStreamCreate", NonBlocking);

    public nint CreateEvent() => Create("cuEventCreate", WithoutTiming);

    // After a fault a driver refuses everything, and cleaning up must not hide that first fault.
    public void Unpin(nint address) => _ = Call("cuMemFreeHost", address);

    public void DestroyStream(nint stream) => _ = Call("cuStreamDestroy_v2", stream);

    public void DestroyEvent(nint mark) => _ = Call("cuEventDestroy_v2", mark);

    public void Copy(nint to, nint from, long bytes, nint stream) =>
        Check(((delegate* unmanaged<nint, nint, nuint, nint, int>)entries["cuMemcpyAsync"])(to, from, (nuint)bytes, stream));

    /// <summary>The event comes to stand for all that the stream has been given so far.</summary>
    public void Record(nint mark, nint stream) => Check(((delegate* unmanaged<nint, nint, int>)entries["cuEventRecord"])(mark, stream));

    /// <summary>What the stream is given from now on waits for what the event stands for now. The host goes on.</summary>
    public void HoldBack(nint stream, nint mark) =>
        Check(((delegate* unmanaged<nint, nint, uint, int>)entries["cuStreamWaitEvent"])(stream, mark, 0));

    public bool HasPassed(nint mark)
    {
        int answer = Call("cuEventQuery", mark);
        if (answer != NotReady)
            Check(answer);
        return answer != NotReady;
    }

    public void WaitFor(nint mark) => Check(Call("cuEventSynchronize", mark));

    private static void Check(int answer) => CudaException.ThrowIfFailed((CudaError)answer);

    private int Call(string name, nint handle) => ((delegate* unmanaged<nint, int>)entries[name])(handle);

    private nint Create(string name, uint flags)
    {
        nint handle;
        Check(((delegate* unmanaged<nint*, uint, int>)entries[name])(&handle, flags));
        return handle;
    }
}
