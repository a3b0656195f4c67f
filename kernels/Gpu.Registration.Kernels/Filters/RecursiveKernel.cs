namespace Gpu.Registration.Kernels;

/// <summary>
/// One damped wave of a recursive filter: its response k voxels away is Re(Gain * Pole^k).
/// Rest is Pole / (1 - Pole), the state after an endless run of ones.
/// </summary>
internal readonly record struct Wave(float PoleRe, float PoleIm, float GainRe, float GainIm, float RestRe, float RestIm);

/// <summary>
/// Deriche's fourth-order filter along y or z, as two complex one-pole recursions: in floats these stay accurate at sigmas
/// where the direct form does not. Views: source, target. Launch it on (X, lines, 1); a call walks its whole line, both ways.
/// Borders repeat. <paramref name="mirror"/> is 1 for an even response and -1 for an odd one.
/// </summary>
internal readonly struct RecursiveKernel(Wave first, Wave second, float centre, float mirror, int lineStride, int step, int length)
    : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, target) = views;
        int start = site.Y * lineStride + site.X,
            end = start + (length - 1) * step;

        State<T> a = new(first, T.Load(source, start)),
            b = new(second, T.Load(source, start));
        for (int i = start; i <= end; i += step)
        {
            T value = T.Load(source, i);
            T.Store(target, i, T.MulAdd(value, centre, a.Response(first) + b.Response(second)));
            a = a.Next(first, value);
            b = b.Next(second, value);
        }

        a = new(first, T.Load(source, end));
        b = new(second, T.Load(source, end));
        for (int i = end; i >= start; i -= step)
        {
            T value = T.Load(source, i);
            T.Store(target, i, LaneMath.Flush(T.MulAdd(a.Response(first) + b.Response(second), mirror, T.Load(target, i))));
            a = a.Next(first, value);
            b = b.Next(second, value);
        }
    }

    [method: MethodImpl(AggressiveInlining)]
    private readonly struct State<T>(T re, T im)
        where T : struct, ILanes<T>
    {
        [MethodImpl(AggressiveInlining)]
        public State(in Wave wave, T border)
            : this(border * wave.RestRe, border * wave.RestIm) { }

        [MethodImpl(AggressiveInlining)]
        public T Response(in Wave wave) => T.MulAdd(re, wave.GainRe, im * -wave.GainIm);

        [MethodImpl(AggressiveInlining)]
        public State<T> Next(in Wave wave, T value)
        {
            // The offset stops the state from decaying into denormals in empty background.
            T sum = re + (value + 1e-20f);
            return new(T.MulAdd(sum, wave.PoleRe, im * -wave.PoleIm), T.MulAdd(sum, wave.PoleIm, im * wave.PoleRe));
        }
    }
}
