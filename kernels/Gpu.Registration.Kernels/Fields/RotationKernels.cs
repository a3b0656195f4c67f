namespace Gpu.Registration.Kernels;

/// <summary>
/// The rotation nearest to a map's derivative, after(I + grad u)before, by Newton's iteration for the polar decomposition.
/// Views: field u in voxels, rotations (9 components, by columns).
/// </summary>
internal readonly struct LocalRotationKernel(Matrix34 before, Matrix34 after) : IKernel
{
    /// <summary>Enough for a thousandfold difference between stretches.</summary>
    private const int Steps = 14;

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (field, rotations) = views;
        Triple<T> a = before.ApplyTransposed(JacobianKernel.Row<T, TView>(site, field, 0)),
            b = before.ApplyTransposed(JacobianKernel.Row<T, TView>(site, field, 1)),
            c = before.ApplyTransposed(JacobianKernel.Row<T, TView>(site, field, 2));
        // From here on they are columns.
        (a, b, c) = (
            after.Apply(new Triple<T>(a.X, b.X, c.X)),
            after.Apply(new Triple<T>(a.Y, b.Y, c.Y)),
            after.Apply(new Triple<T>(a.Z, b.Z, c.Z))
        );
        for (int step = 0; step < Steps; step++)
        {
            Triple<T> bc = b.Cross(c),
                ca = c.Cross(a),
                ab = a.Cross(b);
            T determinant = a.Dot(bc),
                share = 0.5f / T.IfLess(T.Abs(determinant), 1e-9f, 1e-9f, determinant);
            (a, b, c) = (
                Triple<T>.MulAdd(bc, share, a * 0.5f),
                Triple<T>.MulAdd(ca, share, b * 0.5f),
                Triple<T>.MulAdd(ab, share, c * 0.5f)
            );
        }
        a.Store(rotations, site.Index);
        b.Store(rotations, site.Index + 3 * rotations.Stride);
        c.Store(rotations, site.Index + 6 * rotations.Stride);
    }
}

/// <summary>Turns vectors back by each voxel's rotation, in place. Views: rotations (see <see cref="LocalRotationKernel"/>), vectors.</summary>
internal readonly struct TurnBackKernel : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (rotations, vectors) = views;
        Triple<T> vector = Triple<T>.Load(vectors, site.Index);
        for (int column = 0; column < 3; column++)
            T.Store(
                vectors,
                site.Index + column * vectors.Stride,
                Triple<T>.Load(rotations, site.Index + 3 * column * rotations.Stride).Dot(vector)
            );
    }
}
