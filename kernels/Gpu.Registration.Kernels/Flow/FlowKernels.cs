namespace Gpu.Registration.Kernels;

// The flow v is in nominal voxels. Linearised about v0, a voxel's residual is g . v + t, with t = difference - g . v0.

/// <summary>The components of the flow's terms.</summary>
internal static class FlowTerms
{
    /// <summary>The upper triangle of weight * g g^T, by rows; then half the energy's gradient; then the robust data weight.</summary>
    public const int Curvature = 0,
        Slope = 6,
        DataWeight = 9;

    /// <summary>For each axis, the whole coefficient of the squared difference to the next voxel; 0 at the last.</summary>
    public const int Coupling = 10;

    public const int Count = 13;
}

/// <summary>Turns a gradient per voxel and a difference into g and t, in place. Views: linearisation (4 components), flow.</summary>
internal readonly struct LineariseKernel(Float3 aspect) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (linear, flow) = views;
        Triple<T> gradient = Triple<T>.Load(linear, site.Index) * aspect;
        gradient.Store(linear, site.Index);
        int last = site.Index + 3 * linear.Stride;
        T.Store(linear, last, T.Load(linear, last) - gradient.Dot(Triple<T>.Load(flow, site.Index)));
    }
}

/// <summary>
/// The closed-form weights of the Geman-McClure estimator x^2 / (1 + x^2 / sigma^2), which are 1 / (1 + x^2 / sigma^2)^2.
/// An inverse squared sigma of 0 makes a term quadratic. Views: linearisation, flow, terms.
/// </summary>
internal readonly struct FlowWeightsKernel(float dataSharpness, float smoothSharpness, float alpha, Float3 aspect) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (linear, flow, terms) = views;
        Triple<T> own = Triple<T>.Load(flow, site.Index);
        T residual = Triple<T>.Load(linear, site.Index).Dot(own) + T.Load(linear, site.Index + 3 * linear.Stride);
        T.Store(terms, site.Index + FlowTerms.DataWeight * terms.Stride, Weight(residual * residual * dataSharpness));

        var right = new Triple<T>(
            site.AlongX<T, TView>(flow, 1),
            site.AlongX<T, TView>(flow.Component(1), 1),
            site.AlongX<T, TView>(flow.Component(2), 1)
        );
        new Triple<T>(
            T.IfLess(T.Ramp(site.X), site.Shape.X - 1, Coupling(right - own, aspect.X), 0f),
            Coupling(Triple<T>.Load(flow, site.AlongY(1)) - own, site.Y + 1 < site.Shape.Y ? aspect.Y : 0),
            Coupling(Triple<T>.Load(flow, site.AlongZ(1)) - own, site.Z + 1 < site.Shape.Z ? aspect.Z : 0)
        ).Store(terms, site.Index + FlowTerms.Coupling * terms.Stride);
    }

    [MethodImpl(AggressiveInlining)]
    private static T Weight<T>(T scaledSquare)
        where T : struct, ILanes<T> => 1f / ((scaledSquare + 1f) * (scaledSquare + 1f));

    /// <summary>Differences count per nominal voxel, so thick slices are not stiffer than thin ones.</summary>
    [MethodImpl(AggressiveInlining)]
    private T Coupling<T>(in Triple<T> difference, float perVoxel)
        where T : struct, ILanes<T> =>
        Weight(difference.Dot(difference) * (perVoxel * perVoxel * smoothSharpness)) * (alpha * perVoxel * perVoxel);
}

/// <summary>
/// Each voxel's share of the normal equations under the current weights. <paramref name="damping"/> holds the increment near zero
/// where nothing else does. <paramref name="caution"/> times the squared residual adds to it, which keeps a voxel's step
/// under 1 / (2 sqrt(caution)), where the linearisation holds. Views: linearisation, flow, terms, weights (optional).
/// </summary>
internal readonly struct FlowTermsKernel(float damping, float caution, bool weighted) : IKernel
{
    private readonly int weightCount = weighted ? 1 : 0;

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (linear, flow, terms, weights) = views;
        T weight = T.Load(terms, site.Index + FlowTerms.DataWeight * terms.Stride);
        if (weightCount != 0)
            weight *= T.Load(weights, site.Index);
        Triple<T> g = Triple<T>.Load(linear, site.Index),
            h = g * weight;
        T residual = g.Dot(Triple<T>.Load(flow, site.Index)) + T.Load(linear, site.Index + 3 * linear.Stride);
        T held = T.MulAdd(weight * residual, residual * caution, damping);
        new Triple<T>(T.MulAdd(h.X, g.X, held), h.X * g.Y, h.X * g.Z).Store(terms, site.Index);
        new Triple<T>(T.MulAdd(h.Y, g.Y, held), h.Y * g.Z, T.MulAdd(h.Z, g.Z, held)).Store(terms, site.Index + 3 * terms.Stride);
        StoreSlope(site, flow, terms, h * residual);
    }

    [MethodImpl(Compile.Apart)]
    private static void StoreSlope<T, TView>(in Site site, TView flow, TView terms, in Triple<T> data)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        // At the first voxel the neighbour before is the voxel itself, so its coupling multiplies zero.
        TView couplings = terms.Component(FlowTerms.Coupling);
        Triple<T> ahead = Triple<T>.Load(couplings, site.Index);
        var behind = new Triple<T>(
            site.AlongX<T, TView>(couplings, -1),
            T.Load(couplings, site.AlongY(-1) + terms.Stride),
            T.Load(couplings, site.AlongZ(-1) + 2 * terms.Stride)
        );
        T own = data.X,
            next = data.Y;
        for (int axis = 0; axis < 3; axis++)
        {
            TView component = flow.Component(axis);
            site.Neighbours(component, out Triple<T> before, out Triple<T> after);
            T value = T.Load(component, site.Index);
            var centre = new Triple<T>(value, value, value);
            T.Store(
                terms,
                site.Index + (FlowTerms.Slope + axis) * terms.Stride,
                own + (centre - after).Dot(ahead) + (centre - before).Dot(behind)
            );
            own = next;
            next = data.Z;
        }
    }
}
