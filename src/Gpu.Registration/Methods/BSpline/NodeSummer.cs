namespace Gpu.Registration;

/// <summary>A node's cost and normal equations, in cells, summed over its support.</summary>
internal readonly record struct NodeEquations(double Cost, Vector3D Slope, Affine Curvature, double LeastJacobian, double MostJacobian);

/// <summary>Sums over the cells around nodes, on the device, which keeps a copy of the spline's coefficients for it.</summary>
internal sealed unsafe class NodeSummer : IDisposable
{
    private readonly SplineField spline;
    private readonly SplineImages images;
    private readonly BSplineMethod method;
    private readonly Volume coefficients;

    public NodeSummer(SplineField spline, SplineImages images, BSplineMethod method)
    {
        (this.spline, this.images, this.method) = (spline, images, method);
        coefficients = images.Device.Allocate(Grid.Plain((Nodes.SizeX + 1) / 2, (Nodes.SizeY + 1) / 2, (Nodes.SizeZ + 1) / 2), 3 * 8);
        for (int colour = 0; colour < 8; colour++)
            Upload(colour);
    }

    private Grid Nodes => spline.Nodes;

    /// <summary>Brings the device's copy up to date for the nodes of one colour; see <see cref="NodeCellsKernel"/>.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Upload(int colour)
    {
        using MappedVolume mapped = coefficients.Component(3 * colour, 3).Map(Access.Write);
        for (int z = colour >> 2; z < Nodes.SizeZ; z += 2)
        {
            for (int y = colour >> 1 & 1; y < Nodes.SizeY; y += 2)
            {
                Span<float> u = mapped.Row(y / 2, z / 2, 0),
                    v = mapped.Row(y / 2, z / 2, 1),
                    w = mapped.Row(y / 2, z / 2, 2);
                for (int x = colour & 1, row = Nodes.IndexOf(0, y, z); x < Nodes.SizeX; x += 2)
                {
                    Vector3D value = spline.Coefficients[row + x];
                    (u[x / 2], v[x / 2], w[x / 2]) = ((float)value.X, (float)value.Y, (float)value.Z);
                }
            }
        }
    }

    /// <summary>The sums of nodes that share no cell, each moved by its step.</summary>
    public NodeEquations[] Sums(IReadOnlyList<int> list, Vector3D[] steps)
    {
        Device device = images.Device;
        int cellsEach = 1 << Nodes.Axes.Length;
        using Volume nodes = device.Allocate(Lists.GridFor(list.Count), NodeCellsKernel.NodeComponents),
            cells = device.Allocate(Lists.GridFor(list.Count * cellsEach), NodeSums.CellComponents),
            parts = cells.AllocateLike(NodeSums.Components),
            sums = nodes.AllocateLike(NodeSums.Components);
        using (MappedVolume mapped = nodes.Map(Access.Write))
            Pack(mapped, list, steps);
        var firstCell = new Float3(images.Cells.X, images.Cells.Y, images.Cells.Z);
        device.Launch(
            new NodeCellsKernel(
                coefficients.Shape,
                Vector3D.Of(axis => Nodes.Size(axis) > 1 ? 1 : 0).ToFloats(),
                firstCell,
                nodes.Grid.Count
            ),
            cells.Shape,
            coefficients,
            nodes,
            cells
        );
        bool symmetric = method.Cost == SplineCost.Symmetric;
        device.Launch(
            images.Kernel(spline, symmetric || method.Constraint == JacobianConstraint.Voxels, symmetric ? 0.5f : 0),
            cells.Shape,
            images.Moving,
            images.Samples,
            cells,
            parts
        );
        device.Launch(new JoinCellsKernel(cellsEach, parts.Grid.Count), sums.Shape, parts, sums);
        using MappedVolume joined = sums.Map(Access.Read);
        return Unpack(joined, list.Count);
    }

    public void Dispose() => coefficients.Dispose();

    [MethodImpl(AggressiveOptimization)]
    private static NodeEquations[] Unpack(MappedVolume sums, int count)
    {
        var equations = new NodeEquations[count];
        Span<double> s = stackalloc double[NodeSums.Components];
        for (int n = 0; n < count; n++)
        {
            for (int component = 0; component < s.Length; component++)
                s[component] = sums.Component(component)[n];
            equations[n] = new(
                s[0],
                new(s[1], s[2], s[3]),
                new(new(s[4], s[5], s[6]), new(s[5], s[7], s[8]), new(s[6], s[8], s[9]), default),
                s[10],
                s[11]
            );
        }
        return equations;
    }

    [MethodImpl(AggressiveOptimization)]
    private void Pack(MappedVolume packed, IReadOnlyList<int> list, Vector3D[] steps)
    {
        nint stride = (nint)(packed.Component(1) - packed.Component(0));
        for (int record = 0; record < packed.Shape.Length; record++)
        {
            // The last row is filled up with the last node.
            int n = Math.Min(record, list.Count - 1);
            float* p = packed.Component(0) + record;
            (p[0], p[stride], p[2 * stride]) = (
                list[n] % Nodes.SizeX,
                list[n] / Nodes.SizeX % Nodes.SizeY,
                list[n] / (Nodes.SizeX * Nodes.SizeY)
            );
            (p[3 * stride], p[4 * stride], p[5 * stride]) = ((float)steps[n].X, (float)steps[n].Y, (float)steps[n].Z);
        }
    }
}
