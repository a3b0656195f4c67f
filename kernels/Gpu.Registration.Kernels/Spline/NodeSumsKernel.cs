namespace Gpu.Registration.Kernels;

/// <summary>The components of <see cref="NodeSumsKernel"/>'s views.</summary>
internal static class NodeSums
{
    /// <summary>A cell: its first node; which of its corners the node is, as 0 or 1 an axis; and its 8 corners' displacements, by component.</summary>
    public const int Origin = 0,
        Corner = 3,
        Displacements = 6,
        CellComponents = 30;

    /// <summary>The cost; half its gradient by the node's displacement; the Gauss-Newton matrix's upper triangle; the Jacobian's range.</summary>
    public const int Cost = 0,
        Slope = 1,
        Curvature = 4,
        LeastJacobian = 10,
        MostJacobian = 11,
        Components = 12;
}

/// <summary>
/// For a list of spline cells, what each adds to the cost and to one node's normal equations. Lengths are in cells.
/// Views: moving image; samples (the fixed image and its weights, on a lattice of <paramref name="perCell"/> points a cell); cells; sums.
/// With <paramref name="withJacobian"/> the Jacobian is sampled too, and weighs the cost by 1 - share + share * |J|.
/// </summary>
internal readonly struct NodeSumsKernel(
    Shape movingShape,
    Shape sampleShape,
    Shape perCell,
    Matrix34 toMoving,
    bool withJacobian,
    float share
) : IKernel
{
    private readonly int jacobians = withJacobian ? 1 : 0;

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (moving, samples, cells, sums) = views;
        Totals<T> totals = default;
        (totals.Least, totals.Most) = (float.MaxValue, float.MinValue);
        for (int k = 0; k < perCell.Z; k++)
        {
            for (int j = 0; j < perCell.Y; j++)
            {
                Row<T> row = default;
                Begin(cells, site.Index, j, k, ref row);
                for (int i = 0; i < perCell.X; i += 4)
                    AddSamples(moving, samples, row, i, ref totals);
            }
        }
        T.Store(sums, site.Index, totals.Cost);
        totals.Slope.Store(sums, site.Index + NodeSums.Slope * sums.Stride);
        totals.Upper.Store(sums, site.Index + NodeSums.Curvature * sums.Stride);
        totals.Lower.Store(sums, site.Index + (NodeSums.Curvature + 3) * sums.Stride);
        T.Store(sums, site.Index + NodeSums.LeastJacobian * sums.Stride, totals.Least);
        T.Store(sums, site.Index + NodeSums.MostJacobian * sums.Stride, totals.Most);
    }

    /// <summary>The displacement on one of the cell's two faces across x, and its derivatives along y and z.</summary>
    [MethodImpl(Compile.Apart)]
    private static Triple<T> OnFace<T, TView>(TView cells, int at, float y, float z, out Triple<T> byY, out Triple<T> byZ)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Triple<T> first = Corner<T, TView>(cells, at),
            alongY = Corner<T, TView>(cells, at + 2 * cells.Stride) - first,
            above = Corner<T, TView>(cells, at + 4 * cells.Stride),
            twist = Corner<T, TView>(cells, at + 6 * cells.Stride) - above - alongY;
        byY = Triple<T>.MulAdd(twist, z, alongY);
        byZ = Triple<T>.MulAdd(twist, y, above - first);
        return Triple<T>.MulAdd(byZ, z, Triple<T>.MulAdd(alongY, y, first));
    }

    [MethodImpl(AggressiveInlining)]
    private static Triple<T> Corner<T, TView>(TView cells, int at)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> =>
        new(T.Load(cells, at), T.Load(cells, at + 8 * cells.Stride), T.Load(cells, at + 16 * cells.Stride));

    /// <summary>The determinant, which is affine in the node's displacement, and its slope.</summary>
    [MethodImpl(Compile.Apart)]
    private static T Jacobian<T>(in Row<T> row, float x, in T hat, out Triple<T> byNode)
        where T : struct, ILanes<T>
    {
        Triple<T> b = Triple<T>.MulAdd(row.RiseOfY, x, row.ByY),
            c = Triple<T>.MulAdd(row.RiseOfZ, x, row.ByZ),
            bc = b.Cross(c);
        byNode = Triple<T>.MulAdd(bc, row.Basis.X, row.ByX.Cross(b * row.Basis.Z - c * row.Basis.Y) * hat);
        return row.ByX.Dot(bc);
    }

    /// <summary>Works out what a row of samples shares.</summary>
    [MethodImpl(Compile.Apart)]
    private void Begin<T, TView>(TView cells, int index, int j, int k, ref Row<T> row)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        float y = (float)j / perCell.Y,
            z = (float)k / perCell.Z;
        int at = index + NodeSums.Displacements * cells.Stride;
        Triple<T> left = OnFace(cells, at, y, z, out Triple<T> byY, out Triple<T> byZ),
            rise = OnFace(cells, at + cells.Stride, y, z, out Triple<T> rightByY, out Triple<T> rightByZ) - left;
        row.ByX = new(rise.X + 1f, rise.Y, rise.Z);
        row.ByY = new(byY.X, byY.Y + 1f, byY.Z);
        row.ByZ = new(byZ.X, byZ.Y, byZ.Z + 1f);
        row.RiseOfY = rightByY - byY;
        row.RiseOfZ = rightByZ - byZ;
        Place(cells, index, y, z, j, k, left, ref row);
    }

    [MethodImpl(Compile.Apart)]
    private void Place<T, TView>(TView cells, int index, float y, float z, int j, int k, in Triple<T> displacement, ref Row<T> row)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Triple<T> origin = Triple<T>.Load(cells, index),
            corner = Triple<T>.Load(cells, index + NodeSums.Corner * cells.Stride);
        row.Start = new Triple<T>(origin.X, origin.Y + y, origin.Z + z) + displacement;
        row.Offset = T.Offset(
            origin.X * perCell.X,
            T.MulAdd(origin.Y, perCell.Y, j),
            T.MulAdd(origin.Z, perCell.Z, k),
            sampleShape.Pitch,
            sampleShape.Plane,
            sampleShape.Length - perCell.X
        );
        T hatY = 1f - T.Abs(corner.Y - y),
            hatZ = 1f - T.Abs(corner.Z - z);
        row.Side = corner.X;
        row.Hat = hatY * hatZ;
        row.Basis = new(T.MulAdd(corner.X, 2f, -1f) * row.Hat, T.MulAdd(corner.Y, 2f, -1f) * hatZ, T.MulAdd(corner.Z, 2f, -1f) * hatY);
    }

    /// <summary>Adds up to four of a row's samples. Their values and weights load as the corners of one cell, for which a volume has room.</summary>
    [MethodImpl(Compile.Apart)]
    private void AddSamples<T, TView>(TView moving, TView samples, in Row<T> row, int first, ref Totals<T> totals)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        T.GatherCorners(samples, first, row.Offset, 2, samples.Stride, out Corners<T> c);
        float step = 1f / perCell.X;
        AddSample(moving, row, first * step, c.V000, c.V001, ref totals);
        if (first + 1 < perCell.X)
            AddSample(moving, row, (first + 1) * step, c.V100, c.V101, ref totals);
        if (first + 2 < perCell.X)
            AddSample(moving, row, (first + 2) * step, c.V010, c.V011, ref totals);
        if (first + 3 < perCell.X)
            AddSample(moving, row, (first + 3) * step, c.V110, c.V111, ref totals);
    }

    /// <summary>Adds the sample that lies at x within the cell.</summary>
    [MethodImpl(Compile.Apart)]
    private void AddSample<T, TView>(TView moving, in Row<T> row, float x, in T target, in T given, ref Totals<T> totals)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        T weight = given,
            hat = 1f - T.Abs(row.Side - x),
            residual = Moving(moving, Triple<T>.MulAdd(row.ByX, x, row.Start), out Triple<T> gradient) - target;
        if (jacobians != 0)
        {
            T jacobian = Jacobian(row, x, hat, out Triple<T> byNode),
                pull = weight * residual * residual * T.IfLess(jacobian, 0f, -0.5f * share, 0.5f * share);
            totals.Least = T.Min(totals.Least, jacobian);
            totals.Most = T.Max(totals.Most, jacobian);
            totals.Slope = Triple<T>.MulAdd(byNode, pull, totals.Slope);
            weight *= T.MulAdd(T.Abs(jacobian), share, 1 - share);
        }
        Triple<T> g = gradient * (hat * row.Hat),
            h = g * weight;
        totals.Cost = T.MulAdd(weight * residual, residual, totals.Cost);
        totals.Slope = Triple<T>.MulAdd(h, residual, totals.Slope);
        totals.Upper = Triple<T>.MulAdd(g, h.X, totals.Upper);
        totals.Lower += new Triple<T>(h.Y * g.Y, h.Y * g.Z, h.Z * g.Z);
    }

    [MethodImpl(Compile.Apart)]
    private T Moving<T, TView>(TView moving, in Triple<T> place, out Triple<T> gradient)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Triple<T> point = toMoving.Apply(place);
        T value = Sampler.WithGradient(
            moving,
            0,
            new Cell<T>(movingShape, point),
            Sampler.Within(movingShape, point),
            movingShape.X,
            out Triple<T> perVoxel
        );
        gradient = toMoving.ApplyTransposed(perVoxel);
        return value;
    }

    /// <summary>A row of samples along x. The spline is linear along it, and so are its derivatives.</summary>
    private struct Row<T>
        where T : struct, ILanes<T>
    {
        /// <summary>Where the first sample is mapped to, and the map's three derivatives there.</summary>
        public Triple<T> Start,
            ByX,
            ByY,
            ByZ;

        /// <summary>How the last two derivatives change across the cell.</summary>
        public Triple<T> RiseOfY,
            RiseOfZ;

        /// <summary>The gradient of the node's basis function; its y and z still lack the factor along x.</summary>
        public Triple<T> Basis;

        /// <summary>The first sample's offset; the node's x within the cell; the basis function's factors along y and z.</summary>
        public T Offset,
            Side,
            Hat;
    }

    private struct Totals<T>
        where T : struct, ILanes<T>
    {
        public Triple<T> Slope,
            Upper,
            Lower;
        public T Cost,
            Least,
            Most;
    }
}
