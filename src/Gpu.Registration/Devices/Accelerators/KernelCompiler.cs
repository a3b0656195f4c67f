using System.Collections.Concurrent;
using ILGPU.Backends;

namespace Gpu.Registration;

/// <summary>Gives each kernel's source text, from the cache if it can. The first one that is not there starts spare threads on all the others.</summary>
internal sealed class KernelCompiler(KernelTarget target, KernelCache cache, int spareThreads) : IDisposable
{
    private const int MostThreads = 4;

    private readonly ConcurrentDictionary<Type, TaskCompletionSource<string>> sources = [];
    private readonly List<Thread> helpers = [];
    private Backend? own;
    private volatile bool isDisposed;

    /// <summary>Every kernel there is, with each type that fits a generic one.</summary>
    public static IEnumerable<Type> Kernels
    {
        get
        {
            Type[] structs = Array.FindAll(typeof(IKernel).Assembly.GetTypes(), type => type.IsValueType);
            return structs
                .Where(type => type.IsAssignableTo(typeof(IKernel)))
                .SelectMany(kernel =>
                    kernel.IsGenericType
                        ? structs
                            .Where(type =>
                                Array.TrueForAll(kernel.GetGenericArguments()[0].GetGenericParameterConstraints(), type.IsAssignableTo)
                            )
                            .Select(type => kernel.MakeGenericType(type))
                        : [kernel]
                );
        }
    }

    /// <summary>For the device's thread.</summary>
    public string SourceOf(Type kernel)
    {
        Provide(
            kernel,
            () =>
            {
                if (own is null)
                    StartHelpers();
                return own ??= NewBackend();
            }
        );
        return sources[kernel].Task.GetAwaiter().GetResult();
    }

    /// <summary>Waits for the kernels in hand, so that no partial file stays in the cache.</summary>
    public void Dispose()
    {
        isDisposed = true;
        helpers.ForEach(helper => helper.Join());
        Free(own);
    }

    private static void Free(Backend? backend)
    {
        backend?.Dispose();
        backend?.Context.Dispose();
    }

    /// <summary>A context compiles one kernel at a time, so each thread has its own.</summary>
    private Backend NewBackend() => target.CreateBackend(Drivers.CreateContext());

    private void StartHelpers()
    {
        for (int i = 0; i < Math.Min(spareThreads, MostThreads); i++)
        {
            helpers.Add(new(Help) { IsBackground = true });
            helpers[^1].Start();
        }
    }

    private void Help()
    {
        Backend? backend = null;
        foreach (Type kernel in Kernels.TakeWhile(_ => !isDisposed))
            Provide(kernel, () => backend ??= NewBackend());
        Free(backend);
    }

    /// <summary>Does nothing where another thread has begun. A failure is kept for whoever needs the kernel.</summary>
    private void Provide(Type kernel, Func<Backend> backend)
    {
        var promise = new TaskCompletionSource<string>();
        if (!sources.TryAdd(kernel, promise))
            return;
        try
        {
            if (cache.Read(kernel) is not { } source)
                cache.Write(kernel, source = KernelTarget.Compile(backend(), kernel));
            promise.SetResult(source);
        }
        catch (Exception exception)
        {
            promise.SetException(exception);
        }
    }
}
