using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Loader;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.OpenCL;
using ILGPU.Runtime.OpenCL;

namespace Gpu.Registration;

/// <summary>Lets ILGPU use OpenCL installations that it would pass over.</summary>
internal static class OpenCLSupport
{
    private static readonly Lazy<nint> Loader = new(() =>
    {
        string name =
            OperatingSystem.IsWindows() ? "OpenCL.dll"
            : OperatingSystem.IsMacOS() ? "/System/Library/Frameworks/OpenCL.framework/OpenCL"
            : "libOpenCL.so.1";
        if (!NativeLibrary.TryLoad(name, out nint handle))
            return 0;
        // ILGPU asks for the unversioned libOpenCL.so, which only development packages install.
        AssemblyLoadContext.GetLoadContext(typeof(Context).Assembly)!.ResolvingUnmanagedDll += (_, wanted) =>
            wanted.Contains("OpenCL", StringComparison.OrdinalIgnoreCase) ? handle : 0;
        return handle;
    });

    public static bool LoadLibrary() => Loader.Value != 0;

    /// <summary>
    /// ILGPU refuses devices without the generic address space, such as PoCL. Our kernels point only into global memory,
    /// so they run once <see cref="WithGlobalPointers"/> has said so. Returns whether the device needs that.
    /// </summary>
    public static bool EnableWithoutGenericAddressSpace(CLDevice device)
    {
        if (device.Capabilities.GenericAddressSpace)
            return false;
        typeof(CLCapabilityContext).GetProperty(nameof(CLCapabilityContext.GenericAddressSpace))!.SetValue(device.Capabilities, true);
        return true;
    }

    public static CompiledKernel WithGlobalPointers(Context context, CompiledKernel kernel)
    {
        var original = (CLCompiledKernel)kernel;
        var entry = (SeparateViewEntryPoint)
            typeof(CLCompiledKernel)
                .GetProperty("EntryPoint", BindingFlags.Instance | BindingFlags.NonPublic | BindingFlags.DeclaredOnly)!
                .GetValue(original)!;
        return new CLCompiledKernel(context, entry, original.Info, "#define __generic __global\n" + original.Source, original.CVersion);
    }
}
