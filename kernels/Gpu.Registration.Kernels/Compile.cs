namespace Gpu.Registration.Kernels;

/// <summary>How the host compiles kernels, and the default method's own loops: its run is so short that compiling them shows.</summary>
internal static class Compile
{
    /// <summary>
    /// For a method that is optimised from its first call, as a unit of its own. AggressiveOptimization gives that in any process, but bars
    /// precompilation; the precompiled tool turns tiered compilation off instead. NoInlining will not do: ILGPU would emit a call.
    /// Precompiled code calls operations such as MinNative instead of inlining them, so a loop that needs those is not marked with this.
    /// </summary>
#if PRECOMPILED
    public const MethodImplOptions Apart = default;

    public const bool IsAhead = true;
#else
    public const MethodImplOptions Apart = AggressiveOptimization;

    /// <summary>Whether the kernels for 8 lanes are precompiled.</summary>
    public const bool IsAhead = false;
#endif
}
