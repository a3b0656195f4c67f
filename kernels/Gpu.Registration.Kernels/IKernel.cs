[module: SkipLocalsInit]

namespace Gpu.Registration.Kernels;

/// <summary>
/// Per-voxel work. The struct holds the scalar arguments; volumes arrive as <see cref="Views{TView}"/>, in the order
/// that the kernel's summary gives. One call handles <c>T.Count</c> neighbours along x: one on a GPU, up to 16 on the host.
/// </summary>
internal interface IKernel
{
    void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>;
}

/// <summary>A kernel that gains from setting up once for many voxels of a row. Its <see cref="IKernel.Run"/> is a run of one.</summary>
internal interface IRunKernel : IKernel
{
    /// <summary>Handles so many voxels from the site on, rounded up to whole lanes.</summary>
    void RunAlong<T, TView>(in Site site, int count, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>;
}
