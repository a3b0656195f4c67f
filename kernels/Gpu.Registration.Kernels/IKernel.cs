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
        where TView : struct, IView;
}
