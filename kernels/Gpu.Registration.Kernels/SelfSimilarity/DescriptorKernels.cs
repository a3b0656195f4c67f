namespace Gpu.Registration.Kernels;

/// <summary>
/// The squared differences across a voxel along the six face diagonals, so many voxels to each side: xy, xz and yz, then the same with
/// the second axis reversed. Views: image, target (6 components).
/// </summary>
internal readonly struct DiagonalDifferencesKernel(int x, int y, int z) : IKernel
{
    public const int Components = 6;

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (image, target) = views;
        for (int component = 0; component < Components; component++)
        {
            int sign = 1 - 2 * (component / 3),
                plane = component % 3;
            int dx = plane == 2 ? 0 : x,
                dy = plane == 0 ? sign * y
                : plane == 1 ? 0
                : y,
                dz = plane == 0 ? 0 : sign * z;
            T centre = T.Load(image, site.Index),
                ahead = site.Shifted<T, TView>(image, dx, dy, dz) - centre,
                behind = site.Shifted<T, TView>(image, -dx, -dy, -dz) - centre;
            T.Store(target, site.Index + component * target.Stride, LaneMath.Flush(T.MulAdd(ahead, ahead, behind * behind)));
        }
    }
}

/// <summary>
/// Turns patch distances d into the descriptor exp(-(d - least d) / (mean (d - least d) + <paramref name="floor"/>)), in place.
/// Views: distances (6 components).
/// </summary>
internal readonly struct DescriptorKernel(float floor) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        TView distances = views.A;
        T least = float.MaxValue,
            sum = 0f;
        for (int component = 0; component < DiagonalDifferencesKernel.Components; component++)
        {
            T distance = T.Load(distances, site.Index + component * distances.Stride);
            least = T.Min(least, distance);
            sum += distance;
        }

        T gain = -1f / (T.Max(sum * (1f / DiagonalDifferencesKernel.Components) - least, 0f) + floor);
        for (int component = 0; component < DiagonalDifferencesKernel.Components; component++)
        {
            int at = site.Index + component * distances.Stride;
            T.Store(distances, at, LaneMath.Exp((T.Load(distances, at) - least) * gain));
        }
    }
}

/// <summary>Resamples a descriptor where a field leads. Views: descriptor (6 components), field, target; all on one grid.</summary>
internal readonly struct DescriptorWarpKernel : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, field, target) = views;
        var cell = new Cell<T>(site.Shape, site.Position<T>() + Triple<T>.Load(field, site.Index));
        for (int component = 0; component < DiagonalDifferencesKernel.Components; component++)
            T.Store(target, site.Index + component * target.Stride, cell.Sample(source, component));
    }
}

/// <summary>
/// Minus the squared difference of two descriptors, and its gradient by a displacement of the warped one, with axes scaled by
/// <paramref name="aspect"/>. The differences are central: the interpolant's own gradient would pull every voxel half-way to the next,
/// where noise is blurred most. Views: fixed descriptor, warped descriptor, force (3 components, blended into), value, weights (optional).
/// </summary>
internal readonly struct DescriptorForceKernel(Float3 aspect, bool weighted, Blend blend) : IKernel
{
    private readonly int weightCount = weighted ? 1 : 0;

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (fixedImage, warped, force, value, weights) = views;
        Triple<T> sum = Triple<T>.Zero;
        T squares = 0f,
            weight = 1f;
        for (int component = 0; component < DiagonalDifferencesKernel.Components; component++)
        {
            TView seen = warped.Component(component);
            T error = T.Load(fixedImage, site.Index + component * fixedImage.Stride) - T.Load(seen, site.Index);
            sum = Triple<T>.MulAdd(site.Differences<T, TView>(seen), error, sum);
            squares = T.MulAdd(error, error, squares);
        }

        if (weightCount != 0)
            weight = T.Load(weights, site.Index);
        blend.Into(force, site.Index, sum * aspect, weight);
        T.Store(value, site.Index, -squares * weight);
    }
}
