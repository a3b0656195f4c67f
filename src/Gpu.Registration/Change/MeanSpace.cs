namespace Gpu.Registration;

/// <summary>The space between a subject's visits, which favours none: its pose is their mean, and so are the axes of its grid.</summary>
internal static class MeanSpace
{
    /// <summary>The maps from the mean space to each visit, from rigid maps out of any one space about a centre.</summary>
    public static Affine[] Poses(IReadOnlyList<Affine> poses, Vector3D centre)
    {
        Affine sum = poses.Aggregate((a, b) => a.Plus(b)).Scaled(1.0 / poses.Count);
        // Headers that put two visits half a turn apart have no mean. Any space will do then, since the grid's axes are still between.
        Affine turn = sum.Determinant > Math.Pow(0.5, 3) ? sum.NearestOrthogonal() : poses[0].Linear,
            back = turn.ShiftedToMap(centre, sum.Apply(centre)).Inverse();
        return [.. poses.Select(pose => pose * back)];
    }

    /// <summary>A grid that holds all of the visits' grids, and is along each axis as fine as the finest.</summary>
    public static Grid Around(IReadOnlyList<Grid> grids, IReadOnlyList<Affine> poses)
    {
        Affine[] own = [.. grids.Select((grid, i) => poses[i].Inverse() * grid.VoxelToWorld)];
        Affine[] matched = Array.ConvertAll(own, axes => Matched(axes, own[0]));
        Affine directions = matched.Select(Directions).Aggregate((a, b) => a.Plus(b)).NearestOrthogonal(),
            lattice = directions * Affine.Scaling(Vector3D.Of(axis => matched.Min(axes => axes[axis].Length)));
        Vector3D[] corners = [.. grids.SelectMany((grid, i) => grid.Corners.Select((lattice.Inverse() * poses[i].Inverse()).Apply))];
        Vector3D low = corners.Aggregate(Vector3D.Min),
            high = corners.Aggregate(Vector3D.Max),
            sizes = Vector3D.Of(axis => grids[0].Size(axis) == 1 ? 1 : Math.Round(high[axis] - low[axis]) + 1);
        InputException.Require(
            sizes.X * sizes.Y * sizes.Z <= Grid.MaxVoxels,
            "the visits",
            Invariant($"a template of them would need {sizes.X} x {sizes.Y} x {sizes.Z} voxels; the limit is 500 million")
        );
        return new((int)sizes.X, (int)sizes.Y, (int)sizes.Z, lattice * Affine.Translation((low + high - sizes + Vector3D.All(1)) / 2));
    }

    private static Affine Directions(Affine axes) => new(axes.X.Normalised(), axes.Y.Normalised(), axes.Z.Normalised(), default);

    /// <summary>The same axes in the order and directions that lie nearest to others.</summary>
    private static Affine Matched(Affine axes, Affine others)
    {
        Vector3D Along(int own, int other) => axes[own] * (axes[own].Dot(others[other]) < 0 ? -1 : 1);
        return (
            from x in Enumerable.Range(0, 3)
            from y in Enumerable.Range(0, 3)
            where x != y
            select new Affine(Along(x, 0), Along(y, 1), Along(3 - x - y, 2), default)
        ).MaxBy(order => Directions(order).Dot(Directions(others)));
    }
}
