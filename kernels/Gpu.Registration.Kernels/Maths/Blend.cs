namespace Gpu.Registration.Kernels;

/// <summary>How a kernel joins its result to a running sum: sum = Keep * sum + Gain * result.</summary>
internal readonly record struct Blend(float Keep, float Gain)
{
    [MethodImpl(AggressiveInlining)]
    public void Into<T, TView>(TView sum, int index, in Triple<T> direction, T size)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> =>
        Triple<T>.MulAdd(Triple<T>.Load(sum, index), Keep, direction * (size * Gain)).Store(sum, index);
}
