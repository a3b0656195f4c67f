namespace Gpu.Registration.Kernels;

/// <summary>Four voxels in a line, or their weights.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly struct Four<T>(T a, T b, T c, T d)
    where T : struct, ILanes<T>
{
    public readonly T A = a,
        B = b,
        C = c,
        D = d;

    [MethodImpl(AggressiveInlining)]
    public T Dot(in Four<T> other) => T.MulAdd(A, other.A, B * other.B) + T.MulAdd(C, other.C, D * other.D);
}
