using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Gpu.Registration.Kernels;

/// <summary>The x86 loads behind the wide lanes' corner gathers.</summary>
internal static unsafe class CellFace
{
    /// <summary>p[0], p[1], p[step], p[step + 1].</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector128<float> Load(float* p, nint step) => Sse.LoadHigh(Sse2.LoadScalarVector128((double*)p).AsSingle(), p + step);

    /// <summary>
    /// Fetches the rows on either side of a cell, one of which the launch's next row will need. The processor does not foresee rows
    /// that are crossed at a slant.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public static void Foresee(float* cell, nint stepY, nint stepZ)
    {
        Sse.Prefetch0(cell + 2 * stepY);
        Sse.Prefetch0(cell + 2 * stepY + stepZ);
        Sse.Prefetch0(cell - stepY);
        Sse.Prefetch0(cell - stepY + stepZ);
    }
}
