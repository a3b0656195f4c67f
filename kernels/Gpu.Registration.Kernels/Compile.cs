namespace Gpu.Registration.Kernels;

/// <summary>How the host compiles kernels and its own hot loops.</summary>
internal static class Compile
{
    /// <summary>
    /// For a method that is optimised from its first call, as a unit of its own. AggressiveOptimization gives that in any process, but bars
    /// precompilation; the precompiled tool turns tiered compilation off instead. NoInlining will not do: ILGPU would emit a call.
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
