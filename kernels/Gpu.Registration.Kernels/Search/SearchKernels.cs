namespace Gpu.Registration.Kernels;

// A cost volume holds each row of cells once for every whole-cell shift, so that a cell's costs lie close together in memory.
// Shifts run from -radius to radius on each axis, those along x fastest.

/// <summary>The shifts of a search.</summary>
internal readonly record struct Shifts(int RadiusX, int RadiusY, int RadiusZ)
{
    public int Count => (2 * RadiusX + 1) * (2 * RadiusY + 1) * (2 * RadiusZ + 1);
}

/// <summary>
/// For each cell and shift, the weighted squared difference between its descriptor and the other image's so many cells on.
/// Views: descriptors, the other's, weights, costs. Launch it on the cost volume's shape.
/// </summary>
internal readonly struct ShiftCostKernel(Shape cells, Shifts shifts, int components) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (own, other, weights, costs) = views;
        int y = site.Y / shifts.Count,
            shift = site.Y - y * shifts.Count,
            line = shift / (2 * shifts.RadiusX + 1),
            layer = line / (2 * shifts.RadiusY + 1);
        var cell = new Site(cells, site.X, y, site.Z, site.Z * cells.Plane + y * cells.Pitch + site.X);
        int x = site.X + shift - line * (2 * shifts.RadiusX + 1) - shifts.RadiusX;
        int row =
            cell.AlongY(line - layer * (2 * shifts.RadiusY + 1) - shifts.RadiusY)
            + cell.AlongZ(layer - shifts.RadiusZ)
            - cell.Index
            - site.X;
        T sum = 0f;
        for (int component = 0; component < components; component++)
        {
            T difference =
                T.Load(own, cell.Index + component * own.Stride) - cell.InRow<T, TView>(other, row + component * other.Stride, x);
            sum = T.MulAdd(difference, difference, sum);
        }

        T.Store(costs, site.Index, sum * T.Load(weights, cell.Index));
    }
}

/// <summary>Filters the costs of each of so many shifts along y, where a plain filter would mix the shifts. Views: costs, target.</summary>
internal readonly struct CostBlurKernel(int shifts, int height, Taps taps) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (costs, target) = views;
        int y = site.Y / shifts,
            step = shifts * site.Shape.Pitch;
        T sum = T.Load(costs, site.Index) * taps.Centre;
        float weight = taps.Centre,
            ratio = taps.Falloff;
        for (int k = 1; k <= taps.Radius; k++)
        {
            weight *= ratio;
            ratio *= taps.Falloff * taps.Falloff;
            sum = T.MulAdd(
                T.Load(costs, site.Index - Math.Min(k, y) * step) + T.Load(costs, site.Index + Math.Min(k, height - 1 - y) * step),
                weight,
                sum
            );
        }

        T.Store(target, site.Index, sum);
    }
}

/// <summary>
/// Gives each cell the shift with the least cost + <paramref name="coupling"/> * |shift - prior|^2; the first wins a tie.
/// Views: costs, prior (3 components), target (3 components). Launch it on the cells' shape.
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
        int at = (site.Index - site.X) * shifts.Count + site.X;
        for (int z = -shifts.RadiusZ; z <= shifts.RadiusZ; z++)
        {
            for (int y = -shifts.RadiusY; y <= shifts.RadiusY; y++)
            {
                T across = T.MulAdd(prior.Y - y, prior.Y - y, (prior.Z - z) * (prior.Z - z)),
                    before = least,
                    bestX = best.X,
                    x = -shifts.RadiusX;
                for (int left = 2 * shifts.RadiusX; left >= 0; left--, x += 1f, at += site.Shape.Pitch)
                {
                    T cost = T.MulAdd(T.MulAdd(prior.X - x, prior.X - x, across), coupling, T.Load(costs, at));
                    bestX = T.IfLess(cost, least, x, bestX);
                    least = T.Min(cost, least);
                }

                best = new(bestX, T.IfLess(least, before, y, best.Y), T.IfLess(least, before, z, best.Z));
            }
        }

        best.Store(target, site.Index);
    }
}
