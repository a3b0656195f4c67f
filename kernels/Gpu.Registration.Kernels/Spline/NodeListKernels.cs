namespace Gpu.Registration.Kernels;

/// <summary>
/// Lists the cells around some nodes for <see cref="NodeSumsKernel"/>. A node's cells are consecutive records.
/// Views: coefficients; nodes (a list of 6 components: the node, and its trial step); cells.
/// The coefficients lie by colour, so that one colour can be uploaded alone: components 3 c to 3 c + 2 hold the nodes whose
/// coordinates' parities are the bits of c, each at half its coordinates.
/// </summary>
/// <param name="colourShape">The shape of one colour's lattice.</param>
/// <param name="spanned">1 for each axis along which there is more than one node, and else 0.</param>
/// <param name="firstCell">What the cells' origins count from.</param>
/// <param name="records">The length of the nodes' list.</param>
internal readonly struct NodeCellsKernel(Shape colourShape, Float3 spanned, Float3 firstCell, int records) : IKernel
{
    public const int NodeComponents = 6;

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (coefficients, nodes, cells) = views;
        float each = (1 + spanned.X) * (1 + spanned.Y) * (1 + spanned.Z);
        T node = T.Floor(T.Ramp(site.X) * (1 / each)),
            record = T.Offset(node, site.Y, 0f, ListLayout.RowLength / (int)each, 0, records - 1);
        Triple<T> own = Digits(T.Ramp(site.X) - node * each),
            origin = Triple<T>.Gather(nodes, 0, record) - own,
            step = Triple<T>.Gather(nodes, 3, record);
        (origin - new Triple<T>(firstCell.X, firstCell.Y, firstCell.Z)).Store(cells, site.Index + NodeSums.Origin * cells.Stride);
        own.Store(cells, site.Index + NodeSums.Corner * cells.Stride);
        for (int corner = 0; corner < 8; corner++)
        {
            Triple<T> bits = new Triple<T>(corner & 1, corner >> 1 & 1, corner >> 2) * spanned,
                value = Triple<T>.Gather(coefficients, 0, Place(origin + bits, coefficients.Stride));
            value = Triple<T>.IfLess((bits - own).Dot(bits - own), 0.5f, value + step, value);
            int at = site.Index + (NodeSums.Displacements + corner) * cells.Stride;
            T.Store(cells, at, value.X);
            T.Store(cells, at + 8 * cells.Stride, value.Y);
            T.Store(cells, at + 16 * cells.Stride, value.Z);
        }
    }

    /// <summary>Which corner of its k-th cell a node is: k's bits, dealt to the spanned axes.</summary>
    [MethodImpl(AggressiveInlining)]
    private Triple<T> Digits<T>(T k)
        where T : struct, ILanes<T>
    {
        T afterX = T.Floor(k * (1 - spanned.X / 2)),
            afterY = T.Floor(afterX * (1 - spanned.Y / 2));
        return new(k - afterX * (1 + spanned.X), afterX - afterY * (1 + spanned.Y), afterY);
    }

    [MethodImpl(AggressiveInlining)]
    private T Place<T>(in Triple<T> node, int stride)
        where T : struct, ILanes<T>
    {
        var half = new Triple<T>(T.Floor(node.X * 0.5f), T.Floor(node.Y * 0.5f), T.Floor(node.Z * 0.5f));
        T colour = (node - half * 2f).Dot(new(1f, 2f, 4f));
        return T.Offset(T.MulAdd(half.Y, colourShape.Pitch, half.X), half.Z, colour, colourShape.Plane, 3 * stride, 22 * stride - 1);
    }
}

/// <summary>Joins the sums of each node's cells, which are consecutive among so many records. Views: the cells' sums, the nodes' sums.</summary>
internal readonly struct JoinCellsKernel(int cells, int records) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (parts, sums) = views;
        T first = T.Offset(T.Ramp(site.X) * cells, site.Y, 0f, ListLayout.RowLength * cells, 0, records - cells);
        for (int component = 0; component < NodeSums.Components; component++)
        {
            T total = T.Gather(parts, component * parts.Stride, first);
            for (int cell = 1; cell < cells; cell++)
            {
                T part = T.Gather(parts, component * parts.Stride + cell, first);
                total =
                    component == NodeSums.LeastJacobian ? T.Min(total, part)
                    : component == NodeSums.MostJacobian ? T.Max(total, part)
                    : total + part;
            }
            T.Store(sums, site.Index + component * sums.Stride, total);
        }
    }
}
