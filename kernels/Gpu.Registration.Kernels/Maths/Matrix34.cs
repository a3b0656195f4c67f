namespace Gpu.Registration.Kernels;

/// <summary>An affine map as a kernel argument, by rows. Callers compose in doubles first, so far origins cost no precision.</summary>
internal readonly record struct Matrix34(
    float XX,
    float XY,
    float XZ,
    float XT,
    float YX,
    float YY,
    float YZ,
    float YT,
    float ZX,
    float ZY,
    float ZZ,
    float ZT
)
{
    [MethodImpl(AggressiveInlining)]
    public Triple<T> Apply<T>(in Triple<T> p)
        where T : struct, ILanes<T> =>
        new(
            T.MulAdd(p.X, XX, T.MulAdd(p.Y, XY, T.MulAdd(p.Z, XZ, XT))),
            T.MulAdd(p.X, YX, T.MulAdd(p.Y, YY, T.MulAdd(p.Z, YZ, YT))),
            T.MulAdd(p.X, ZX, T.MulAdd(p.Y, ZY, T.MulAdd(p.Z, ZZ, ZT)))
        );

    /// <summary>The transposed linear part: it takes a gradient by the map's output to one by its input.</summary>
    [MethodImpl(AggressiveInlining)]
    public Triple<T> ApplyTransposed<T>(in Triple<T> g)
        where T : struct, ILanes<T> =>
        new(
            T.MulAdd(g.X, XX, T.MulAdd(g.Y, YX, g.Z * ZX)),
            T.MulAdd(g.X, XY, T.MulAdd(g.Y, YY, g.Z * ZY)),
            T.MulAdd(g.X, XZ, T.MulAdd(g.Y, YZ, g.Z * ZZ))
        );
}
