using static Gpu.Registration.OutlierSettings;

namespace Gpu.Registration;

/// <summary>Replaces what has no say by a smooth continuation of what has. Its outline would else leak into windows and coarse levels.</summary>
internal static class Filling
{
    /// <summary>Where a coarse level holds this share of known voxels, their mean is used; where it holds fewer, the next one's.</summary>
    private const float Enough = 0.25f;

    /// <summary>A new volume, which equals the values where they are fully known.</summary>
    private static Volume Continued(this Volume values, Volume known)
    {
        using Pyramid sums = new(values.Copy().MultiplyInPlace(known)),
            weights = new(known.Copy());
        Grid grid = values.Grid;
        Volume filled = sums.At(grid.LongestSide).AllocateLike().Fill((float)values.Mean(known));
        for (int halvings = (int)Math.Ceiling(Math.Log2(grid.LongestSide / grid.FinestSpacing)); halvings >= 0; halvings--)
        {
            (double spacing, float enough) = (Math.ScaleB(grid.FinestSpacing, halvings), halvings > 0 ? Enough : 1);
            (Volume sum, Volume weight) = (sums.At(spacing), weights.At(spacing));
            using Volume coarser = filled,
                lacking = weight.Copy().RescaleInPlace(enough, -1, 0);
            filled = coarser.On(sum.Grid).MultiplyInPlace(lacking).AddInPlace(sum).DivideInPlace(lacking.AddInPlace(weight), 0);
        }

        return filled;
    }

    /// <summary>Fills the holes and bites of a mask, such as a lesion. What lies around the mask stays, since it shows the organ's outline.</summary>
    public static Volume FillHolesInPlace(this Volume values, Volume mask)
    {
        Grid grid = mask.Grid.Isotropic(Math.Max(mask.Grid.Breadth / HolesAcross, mask.Grid.FinestSpacing));
        using Volume sparse = mask.On(grid),
            enclosed = mask.Device.Upload(Enclosed(sparse.ToImage()));
        Vector3D aspect = grid.Aspect(grid.FinestSpacing);
        using Volume core = enclosed.Smoothed(aspect).RampInPlace(Core);
        if (core.Max() == 0)
            return values;
        using Volume near = core.Smoothed(aspect * CoreDepth).RampInPlace(NearCore),
            outside = mask.Copy().ComplementInPlace(),
            known = near.On(mask.Grid).MultiplyInPlace(outside).ComplementInPlace(),
            filled = values.Continued(known);
        return filled.CopyTo(values);
    }

    /// <summary>1 for the voxels outside a mask that have it on both sides, along all of the axes but one.</summary>
    [MethodImpl(Compile.Apart)]
    private static Image Enclosed(Image mask)
    {
        (Grid grid, float[] inside) = (mask.Grid, mask.Voxels);
        var sides = new float[grid.Count];
        foreach (int axis in grid.Axes)
        {
            (int size, int stride) = (grid.Size(axis), axis == 0 ? 1 : grid.SizeX * (axis == 1 ? 1 : grid.SizeY));
            for (int line = 0; line < grid.Count / size; line++)
            {
                int start = line / stride * stride * size + line % stride;
                for (int i = 0, last = -1; i < size; i++)
                {
                    if (inside[start + i * stride] < 0.5f)
                        continue;
                    for (int between = last + 1; last >= 0 && between < i; between++)
                        sides[start + between * stride]++;
                    last = i;
                }
            }
        }

        int enough = grid.Axes.Length - 1;
        return new(grid, Array.ConvertAll(sides, count => count >= enough ? 1f : 0));
    }
}
