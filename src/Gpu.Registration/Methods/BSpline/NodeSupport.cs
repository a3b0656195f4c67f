namespace Gpu.Registration;

/// <summary>The cells around a node, and the step that they allow.</summary>
internal sealed class NodeSupport(SplineField spline, BSplineMethod method)
{
    /// <summary>Covers the quantisation of a step, and the floats of the dense field.</summary>
    private const double Safety = 1e-4;

    private readonly Grid nodes = spline.Nodes;

    /// <summary>For each of a node's cells, the corners that are the node, as bits. Across a 2-D image, both sides of a cell are.</summary>
    private readonly (int Corner, int Moved)[] cells = CellsAround(spline.Nodes);

    /// <summary>The largest share of a step, up to 1, that is proven to keep the Jacobian within bounds in all the node's cells.</summary>
    [MethodImpl(AggressiveOptimization)]
    public double LargestShare(int node, Vector3D step)
    {
        Span<Vector3D> corners = stackalloc Vector3D[8];
        double share = 1,
            least = method.JacobianMin + Safety,
            most = method.JacobianMax - Safety;
        foreach ((int corner, int moved) in cells)
        {
            Corners(node, corner, moved, step, corners);
            var after = JacobianPatch.Of(corners);
            if (after.Lower >= least && after.Upper <= most)
                continue;
            Corners(node, corner, moved, default, corners);
            var before = JacobianPatch.Of(corners);
            // A cell that rounding has left inside the safety margin may stay there, but go no further.
            share = StepBound.Largest(
                before,
                after,
                Math.Clamp(before.Lower - 1e-9, least - Safety / 2, least),
                Math.Clamp(before.Upper + 1e-9, most, most + Safety / 2),
                share
            );
        }
        return share;
    }

    /// <summary>Whether a step, as it will be stored, is proven to keep the user's bounds.</summary>
    [MethodImpl(AggressiveOptimization)]
    public bool IsProven(int node, Vector3D step)
    {
        Span<Vector3D> corners = stackalloc Vector3D[8];
        double least = method.JacobianMin + Safety / 4,
            most = method.JacobianMax - Safety / 4;
        foreach ((int corner, int moved) in cells)
        {
            Corners(node, corner, moved, step, corners);
            var patch = JacobianPatch.Of(corners);
            if (
                (patch.Lower < least && BranchAndBound.Minimise(patch, 1e-7, least, least).Lower < least)
                || (patch.Upper > most && BranchAndBound.Minimise(patch.Negated(), 1e-7, -most, -most).Lower < -most)
            )
                return false;
        }
        return true;
    }

    private static (int Corner, int Moved)[] CellsAround(Grid nodes)
    {
        int spanned = nodes.Axes.Sum(axis => 1 << axis);
        return
        [
            .. Enumerable
                .Range(0, 8)
                .Where(corner => (corner & ~spanned) == 0)
                .Select(corner => (corner, Enumerable.Range(0, 8).Where(other => (other & spanned) == corner).Sum(other => 1 << other))),
        ];
    }

    /// <summary>Gives the corners of the cell in which the node is a given corner.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void Corners(int node, int corner, int moved, Vector3D step, Span<Vector3D> corners)
    {
        int x = node % nodes.SizeX - (corner & 1),
            y = node / nodes.SizeX % nodes.SizeY - (corner >> 1 & 1),
            z = node / (nodes.SizeX * nodes.SizeY) - (corner >> 2);
        spline.Cell(x, y, z, corners);
        for (int i = 0; i < 8; i++)
            corners[i] += (moved >> i & 1) != 0 ? step : default;
    }
}
