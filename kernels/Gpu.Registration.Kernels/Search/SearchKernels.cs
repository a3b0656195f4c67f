namespace Gpu.Registration.Kernels;

// A cost volume holds one block of slices for each whole-cell shift, with x shifts running fastest, from -radius to radius on each axis.

/// <summary>The shifts of a search.</summary>
internal readonly record struct Shifts(int RadiusX, int RadiusY, int RadiusZ)
{
    public int Count => (2 * RadiusX + 1) * (2 * RadiusY + 1) * (2 * RadiusZ + 1);
}

/// <summary>
/// For each cell and shift, the weighted squared difference between its descriptor and the other image's so many cells on.
/// Views: descriptors, the other's, weights, costs. Launch it on the cost volume's shape.
/// </summary>
internal readonly struct ShiftCostKernel(Shape cells, Shifts shifts, int channels) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (own, other, weights, costs) = views;
        int shift = site.Z / cells.Z,
            line = shift / (2 * shifts.RadiusX + 1),
            layer = line / (2 * shifts.RadiusY + 1);
        var cell = new Site(cells, site.X, site.Y, site.Z - shift * cells.Z, site.Index - shift * cells.Length);
        int x = site.X + shift - line * (2 * shifts.RadiusX + 1) - shifts.RadiusX;
        int row =
            cell.AlongY(line - layer * (2 * shifts.RadiusY + 1) - shifts.RadiusY)
            + cell.AlongZ(layer - shifts.RadiusZ)
            - cell.Index
            - site.X;
        T sum = 0f;
        for (int channel = 0; channel < channels; channel++)
        {
            T difference = T.Load(own, cell.Index + channel * own.Stride) - cell.InRow<T, TView>(other, row + channel * other.Stride, x);
            sum = T.MulAdd(difference, difference, sum);
        }

        T.Store(costs, site.Index, sum * T.Load(weights, cell.Index));
    }
}

/// <summary>Filters each shift's block along z, which a plain filter would mix with the next block. Views: costs, target.</summary>
internal readonly struct CostBlurKernel(int depth, Taps taps) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (costs, target) = views;
        int z = site.Z % depth;
        T sum = T.Load(costs, site.Index) * taps.Centre;
        float weight = taps.Centre,
            ratio = taps.Falloff;
        for (int k = 1; k <= taps.Radius; k++)
        {
            weight *= ratio;
            ratio *= taps.Falloff * taps.Falloff;
            sum = T.MulAdd(
                T.Load(costs, site.Index - Math.Min(k, z) * site.Shape.Plane)
                    + T.Load(costs, site.Index + Math.Min(k, depth - 1 - z) * site.Shape.Plane),
                weight,
                sum
            );
        }

        T.Store(target, site.Index, sum);
    }
}

/// <summary>
/// Gives each cell the shift with the least cost + <paramref name="coupling"/> * |shift - prior|^2; the first wins a tie.
/// Views: costs, prior (3 channels), target (3 channels). Launch it on the cells' shape.
/// </summary>
internal readonly struct BestShiftKernel(Shifts shifts, float coupling) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (costs, priors, target) = views;
        Triple<T> prior = Triple<T>.Load(priors, site.Index),
            best = Triple<T>.Zero;
        T least = float.MaxValue;
        int at = site.Index;
        for (int z = -shifts.RadiusZ; z <= shifts.RadiusZ; z++)
        {
            for (int y = -shifts.RadiusY; y <= shifts.RadiusY; y++)
            {
                T across = T.MulAdd(prior.Y - y, prior.Y - y, (prior.Z - z) * (prior.Z - z));
                for (int x = -shifts.RadiusX; x <= shifts.RadiusX; x++, at += site.Shape.Length)
                {
                    T cost = T.MulAdd(T.MulAdd(prior.X - x, prior.X - x, across), coupling, T.Load(costs, at));
                    best = Triple<T>.IfLess(cost, least, new(x, y, z), best);
                    least = T.Min(cost, least);
                }
            }
        }

        best.Store(target, site.Index);
    }
}
