using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Gpu.Registration.Kernels;

/// <summary>The x86 load behind the wide lanes' corner gathers.</summary>
internal static unsafe class CellFace
{
    /// <summary>p[0], p[1], p[step], p[step + 1].</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector128<float> Load(float* p, nint step) => Sse.LoadHigh(Sse2.LoadScalarVector128((double*)p).AsSingle(), p + step);
}
