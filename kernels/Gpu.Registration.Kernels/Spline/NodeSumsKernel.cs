namespace Gpu.Registration.Kernels;

/// <summary>The channels of <see cref="NodeSumsKernel"/>'s views.</summary>
internal static class NodeSums
{
    /// <summary>A cell: its first node; which of its corners the node is, as 0 or 1 an axis; and its 8 corners' displacements, by component.</summary>
    public const int Origin = 0,
        Corner = 3,
        Displacements = 6,
        CellChannels = 30;

    /// <summary>The cost; half its gradient by the node's displacement; the Gauss-Newton matrix's upper triangle; the Jacobian's range.</summary>
    public const int Cost = 0,
        Slope = 1,
        Curvature = 4,
        LeastJacobian = 10,
        MostJacobian = 11,
        Channels = 12;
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
        Triple<T> slope = Triple<T>.Zero,
            upper = Triple<T>.Zero,
            lower = Triple<T>.Zero;
        T cost = 0f,
            least = float.MaxValue,
            most = float.MinValue;
        for (int n = 0; n < perCell.X * perCell.Y * perCell.Z; n++)
        {
            int row = n / perCell.X,
                k = row / perCell.Y;
            var sample = new Float3(n - row * perCell.X, row - k * perCell.Y, k);
            T residual = Residual(moving, samples, cells, site.Index, sample, out Triple<T> g, out T weight);
            if (jacobians != 0)
            {
                T jacobian = Jacobian(cells, site.Index, sample, out Triple<T> byNode);
                least = T.Min(least, jacobian);
                most = T.Max(most, jacobian);
                slope = Triple<T>.MulAdd(byNode, weight * residual * residual * T.IfLess(jacobian, 0f, -0.5f * share, 0.5f * share), slope);
                weight *= T.MulAdd(T.Abs(jacobian), share, 1 - share);
            }
            Triple<T> h = g * weight;
            cost = T.MulAdd(weight * residual, residual, cost);
            slope = Triple<T>.MulAdd(h, residual, slope);
            upper = Triple<T>.MulAdd(g, h.X, upper);
            lower += new Triple<T>(h.Y * g.Y, h.Y * g.Z, h.Z * g.Z);
        }
        T.Store(sums, site.Index, cost);
        slope.Store(sums, site.Index + NodeSums.Slope * sums.Stride);
        upper.Store(sums, site.Index + NodeSums.Curvature * sums.Stride);
        lower.Store(sums, site.Index + (NodeSums.Curvature + 3) * sums.Stride);
        T.Store(sums, site.Index + NodeSums.LeastJacobian * sums.Stride, least);
        T.Store(sums, site.Index + NodeSums.MostJacobian * sums.Stride, most);
    }

    [MethodImpl(AggressiveInlining)]
    private static Corners<T> Component<T, TView>(TView cells, int index, int component)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        int s = cells.Stride,
            at = index + (NodeSums.Displacements + 8 * component) * s;
        return new(
            T.Load(cells, at),
            T.Load(cells, at + s),
            T.Load(cells, at + 2 * s),
            T.Load(cells, at + 3 * s),
            T.Load(cells, at + 4 * s),
            T.Load(cells, at + 5 * s),
            T.Load(cells, at + 6 * s),
            T.Load(cells, at + 7 * s)
        );
    }

    [MethodImpl(Compile.Apart)]
    private static T Displacement<T, TView>(TView cells, int index, int component, in Triple<T> f)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> => Component<T, TView>(cells, index, component).At(f);

    [MethodImpl(Compile.Apart)]
    private static Triple<T> Gradient<T, TView>(TView cells, int index, int component, in Triple<T> f)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Component<T, TView>(cells, index, component).At(f, out Triple<T> gradient);
        return gradient;
    }

    /// <summary>The three factors of the node's basis function.</summary>
    [MethodImpl(AggressiveInlining)]
    private static Triple<T> Hats<T>(in Triple<T> corner, in Triple<T> f)
        where T : struct, ILanes<T> => new(1f - T.Abs(corner.X - f.X), 1f - T.Abs(corner.Y - f.Y), 1f - T.Abs(corner.Z - f.Z));

    [MethodImpl(AggressiveInlining)]
    private Triple<T> Fraction<T>(in Float3 sample)
        where T : struct, ILanes<T> => new(sample.X / perCell.X, sample.Y / perCell.Y, sample.Z / perCell.Z);

    /// <summary>Moving less fixed, and its gradient by the node's displacement.</summary>
    [MethodImpl(Compile.Apart)]
    private T Residual<T, TView>(TView moving, TView samples, TView cells, int index, in Float3 sample, out Triple<T> byNode, out T weight)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Triple<T> f = Fraction<T>(sample),
            origin = Triple<T>.Load(cells, index),
            hats = Hats(Triple<T>.Load(cells, index + NodeSums.Corner * cells.Stride), f);
        T offset = T.Offset(
            T.MulAdd(origin.X, perCell.X, sample.X),
            T.MulAdd(origin.Y, perCell.Y, sample.Y),
            T.MulAdd(origin.Z, perCell.Z, sample.Z),
            sampleShape.Pitch,
            sampleShape.Plane,
            sampleShape.Length - 1
        );
        weight = T.Gather(samples, samples.Stride, offset);
        var displacement = new Triple<T>(
            Displacement(cells, index, 0, f),
            Displacement(cells, index, 1, f),
            Displacement(cells, index, 2, f)
        );
        T value = Moving(moving, origin + f + displacement, out Triple<T> gradient);
        byNode = gradient * (hats.X * hats.Y * hats.Z);
        return value - T.Gather(samples, 0, offset);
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

    /// <summary>The determinant, which is affine in the node's displacement, and its slope.</summary>
    [MethodImpl(Compile.Apart)]
    private T Jacobian<T, TView>(TView cells, int index, in Float3 sample, out Triple<T> byNode)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Triple<T> f = Fraction<T>(sample),
            corner = Triple<T>.Load(cells, index + NodeSums.Corner * cells.Stride),
            hats = Hats(corner, f);
        Triple<T> a = Gradient(cells, index, 0, f),
            b = Gradient(cells, index, 1, f),
            c = Gradient(cells, index, 2, f);
        a = new(a.X + 1f, a.Y, a.Z);
        b = new(b.X, b.Y + 1f, b.Z);
        c = new(c.X, c.Y, c.Z + 1f);
        var basis = new Triple<T>(
            T.MulAdd(corner.X, 2f, -1f) * hats.Y * hats.Z,
            T.MulAdd(corner.Y, 2f, -1f) * hats.X * hats.Z,
            T.MulAdd(corner.Z, 2f, -1f) * hats.X * hats.Y
        );
        Triple<T> bc = b.Cross(c);
        byNode = new(bc.Dot(basis), c.Cross(a).Dot(basis), a.Cross(b).Dot(basis));
        return a.Dot(bc);
    }
}
