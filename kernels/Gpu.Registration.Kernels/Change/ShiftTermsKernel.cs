namespace Gpu.Registration.Kernels;

/// <summary>
/// The components of a residual r's least-squares terms, for a small shift along an image's gradient g: the weighted sums of
/// g g^T (its diagonal, then yz, zx and xy), of r g, of r^2, and of the weights.
/// </summary>
internal static class ShiftTerms
{
    public const int Diagonal = 0,
        Mixed = 3,
        Force = 6,
        Squares = 9,
        Weight = 10,
        Components = 11;
}

/// <summary>
/// The <see cref="ShiftTerms"/> at every first or second row and slice. Where it is every second, the neighbours count half.
/// The image's undivided differences are scaled by <paramref name="gain"/>. Views: image, residual, weights, terms.
/// Launch it on the terms' shape, which is as wide as <paramref name="fine"/>.
/// </summary>
internal readonly struct ShiftTermsKernel(Shape fine, int stepY, int stepZ, Float3 gain) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (image, residual, weights, terms) = views;
        for (int component = 0; component < ShiftTerms.Components; component++)
            T.Store(terms, site.Index + component * terms.Stride, 0f);
        for (int dz = 1 - stepZ; dz < stepZ; dz++)
        {
            for (int dy = 1 - stepY; dy < stepY; dy++)
            {
                int y = site.Y * stepY + dy,
                    z = site.Z * stepZ + dz;
                if (y < 0 || y >= fine.Y || z < 0 || z >= fine.Z)
                    continue;
                var at = new Site(fine, site.X, y, z, z * fine.Plane + y * fine.Pitch + site.X);
                T weight = T.Load(weights, at.Index) * ((dy == 0 ? 1 : 0.5f) * (dz == 0 ? 1 : 0.5f) / (stepY * stepZ));
                if (T.AnyLess(0f, weight))
                    Add(terms, site.Index, Gradient<T, TView>(at, image), T.Load(residual, at.Index), weight);
            }
        }
    }

    [MethodImpl(Compile.Apart)]
    private static void Add<T, TView>(TView terms, int index, in Triple<T> g, T r, T weight)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Triple<T> weighted = g * weight;
        AddTo(terms, index + ShiftTerms.Diagonal * terms.Stride, new Triple<T>(weighted.X * g.X, weighted.Y * g.Y, weighted.Z * g.Z));
        AddTo(terms, index + ShiftTerms.Mixed * terms.Stride, new Triple<T>(weighted.Y * g.Z, weighted.Z * g.X, weighted.X * g.Y));
        AddTo(terms, index + ShiftTerms.Force * terms.Stride, weighted * r);
        index += ShiftTerms.Squares * terms.Stride;
        T.Store(terms, index, T.MulAdd(weight * r, r, T.Load(terms, index)));
        T.Store(terms, index + terms.Stride, T.Load(terms, index + terms.Stride) + weight);
    }

    [MethodImpl(AggressiveInlining)]
    private static void AddTo<T, TView>(TView terms, int index, in Triple<T> value)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> => (Triple<T>.Load(terms, index) + value).Store(terms, index);

    [MethodImpl(Compile.Apart)]
    private Triple<T> Gradient<T, TView>(in Site site, TView image)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Triple<T> g = site.Differences<T, TView>(image) * gain;
        // Squares of the tails of a blur would be denormal.
        return Triple<T>.IfLess(T.Abs(g.X) + T.Abs(g.Y) + T.Abs(g.Z), 1e-7f, Triple<T>.Zero, g);
    }
}
