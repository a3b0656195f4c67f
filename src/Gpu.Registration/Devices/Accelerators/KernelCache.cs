using System.Globalization;
using System.Numerics;

namespace Gpu.Registration;

/// <summary>Compiled kernels on disk, for one build of gpureg and one kind of device. A fault here only costs a compilation.</summary>
internal sealed class KernelCache(string? root, string target)
{
    private const string Format = "gpureg kernel 1";

    /// <summary>A module's id changes with its code, so builds of one version do not mix.</summary>
    private readonly string? folder = root is null
        ? null
        : Path.Combine(
            root,
            $"{Release.Version}-{Checksum(string.Join(' ', target, typeof(IKernel).Module.ModuleVersionId, typeof(KernelCache).Module.ModuleVersionId, typeof(ILGPU.Context).Module.ModuleVersionId))}"
        );

    /// <summary>Null when it is absent or damaged.</summary>
    public string? Read(Type kernel)
    {
        try
        {
            return
                folder is not null
                && File.Exists(PathOf(kernel))
                && File.ReadAllText(PathOf(kernel)).Split('\n', 2) is [var head, var source]
                && head == Head(kernel, source)
                ? source
                : null;
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    public void Write(Type kernel, string source)
    {
        try
        {
            if (folder is not null)
                AtomicFile.WriteText(PathOf(kernel), $"{Head(kernel, source)}\n{source}");
        }
        catch (IOException)
        {
            // A read-only or full home folder must not stop a run.
        }
    }

    private static string Head(Type kernel, string source) => $"{Format} {Profiler.NameOf(kernel)} {Checksum(source)}";

    [MethodImpl(AggressiveOptimization)]
    private static string Checksum(string text)
    {
        uint sum = uint.MaxValue;
        foreach (char letter in text)
            sum = BitOperations.Crc32C(sum, letter);
        return sum.ToString("x8", CultureInfo.InvariantCulture);
    }

    private string PathOf(Type kernel) => Path.Combine(folder!, Profiler.NameOf(kernel).Replace('<', '.').TrimEnd('>') + ".txt");
}
