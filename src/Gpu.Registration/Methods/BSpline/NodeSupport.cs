namespace Gpu.Registration;

/// <summary>A node's cost and normal equations, in cells, summed over its support.</summary>
internal readonly record struct NodeEquations(double Cost, Vector3D Slope, Affine Curvature, double LeastJacobian, double MostJacobian);

/// <summary>The cells around a node: their sums on the device, and the step that they allow.</summary>
internal sealed unsafe class NodeSupport(SplineField spline, SplineImages images, BSplineMethod method)
{
    private const int RowLength = 64;

    /// <summary>Covers the quantisation of a step, and the floats of the dense field.</summary>
    private const double Safety = 1e-4;

    private readonly Grid nodes = spline.Nodes;

    /// <summary>For each of a node's cells, the corners that are the node, as bits. Across a 2-D image, both sides of a cell are.</summary>
    private readonly (int Corner, int Moved)[] cells = CellsAround(spline.Nodes);

    /// <summary>The sums of nodes that share no cell, each moved by its step.</summary>
    public NodeEquations[] Sums(IReadOnlyList<int> list, Vector3D[] steps)
    {
        Device device = images.Device;
        int items = list.Count * cells.Length;
        using Volume packed = device.Allocate(Grid.Plain(RowLength, (items + RowLength - 1) / RowLength, 1), NodeSums.CellChannels),
            sums = packed.AllocateLike(NodeSums.Channels);
        using (MappedVolume mapped = packed.Map(Access.Write))
            device.ForRanges(packed.Grid.Count / cells.Length, 64, (first, end) => Pack(mapped, list, steps, first, end));
        bool symmetric = method.Cost == SplineCost.Symmetric;
        device.Launch(
            images.Kernel(spline, symmetric || method.Constraint == JacobianConstraint.Voxels, symmetric ? 0.5f : 0),
            packed.Shape,
            images.Moving,
            images.Samples,
            packed,
            sums
        );
        var equations = new NodeEquations[list.Count];
        using (MappedVolume mapped = sums.Map(Access.Read))
            device.ForRanges(list.Count, 512, (first, end) => Collect(mapped, equations, first, end));
        return equations;
    }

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

    /// <summary>Gives the corners of the cell in which the node is a given corner, and returns that cell.</summary>
    [MethodImpl(AggressiveOptimization)]
    private (int X, int Y, int Z) Corners(int node, int corner, int moved, Vector3D step, Span<Vector3D> corners)
    {
        int x = node % nodes.SizeX - (corner & 1),
            y = node / nodes.SizeX % nodes.SizeY - (corner >> 1 & 1),
            z = node / (nodes.SizeX * nodes.SizeY) - (corner >> 2);
        spline.Cell(x, y, z, corners);
        for (int i = 0; i < 8; i++)
            corners[i] += (moved >> i & 1) != 0 ? step : default;
        return (x, y, z);
    }

    [MethodImpl(AggressiveOptimization)]
    private void Pack(MappedVolume packed, IReadOnlyList<int> list, Vector3D[] steps, int first, int end)
    {
        Span<Vector3D> corners = stackalloc Vector3D[8];
        nint stride = (nint)(packed.Channel(1) - packed.Channel(0));
        for (int item = first * cells.Length; item < end * cells.Length; item++)
        {
            // The last row is filled up with the last node.
            int n = Math.Min(item / cells.Length, list.Count - 1);
            (int corner, int moved) = cells[item % cells.Length];
            (int x, int y, int z) = Corners(list[n], corner, moved, steps[n], corners);
            float* p = packed.Channel(0) + item;
            (p[0], p[stride], p[2 * stride]) = (x - images.Cells.X, y - images.Cells.Y, z - images.Cells.Z);
            (p[3 * stride], p[4 * stride], p[5 * stride]) = (corner & 1, corner >> 1 & 1, corner >> 2);
            p += NodeSums.Displacements * stride;
            for (int i = 0; i < 8; i++)
                (p[i * stride], p[(8 + i) * stride], p[(16 + i) * stride]) = (
                    (float)corners[i].X,
                    (float)corners[i].Y,
                    (float)corners[i].Z
                );
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void Collect(MappedVolume sums, NodeEquations[] equations, int first, int end)
    {
        Span<double> s = stackalloc double[NodeSums.Channels];
        for (int n = first; n < end; n++)
        {
            for (int c = 0; c < s.Length; c++)
            {
                float* values = sums.Channel(c) + n * cells.Length;
                double total = values[0];
                for (int i = 1; i < cells.Length; i++)
                    total =
                        c == NodeSums.LeastJacobian ? Math.Min(total, values[i])
                        : c == NodeSums.MostJacobian ? Math.Max(total, values[i])
                        : total + values[i];
                s[c] = total;
            }
            equations[n] = new(
                s[0],
                new(s[1], s[2], s[3]),
                new(new(s[4], s[5], s[6]), new(s[5], s[7], s[8]), new(s[6], s[8], s[9]), default),
                s[10],
                s[11]
            );
        }
    }
}
