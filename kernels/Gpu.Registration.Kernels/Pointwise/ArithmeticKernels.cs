namespace Gpu.Registration.Kernels;

// In all of these the target may be one of the sources.

/// <summary>target = value. Views: target.</summary>
internal readonly struct FillKernel(float value) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        T.Store(views.A, site.Index, value);
    }
}

/// <summary>target = source, be it finite or not. Views: source, target.</summary>
internal readonly struct CopyKernel : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, target) = views;
        T.Store(target, site.Index, T.Load(source, site.Index));
    }
}

/// <summary>target = clamp((source - offset) * scale, low, high); NaN and infinity become low. Views: source, target.</summary>
internal readonly struct RescaleKernel(float offset, float scale, float low, float high) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, target) = views;
        T value = T.Load(source, site.Index);
        T.Store(target, site.Index, T.IfLess(T.Abs(value), float.MaxValue, LaneMath.Clamp<T>((value - offset) * scale, low, high), low));
    }
}

/// <summary>target = firstWeight * first + secondWeight * second. Views: first, second, target.</summary>
internal readonly struct CombineKernel(float firstWeight, float secondWeight) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (first, second, target) = views;
        T.Store(target, site.Index, T.MulAdd(T.Load(first, site.Index), firstWeight, T.Load(second, site.Index) * secondWeight));
    }
}

/// <summary>target = first * second. Views: first, second, target.</summary>
internal readonly struct MultiplyKernel : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (first, second, target) = views;
        T.Store(target, site.Index, T.Load(first, site.Index) * T.Load(second, site.Index));
    }
}

/// <summary>target = first / second, or 0 where second is under <paramref name="least"/>. Views: first, second, target.</summary>
internal readonly struct DivideKernel(float least) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (first, second, target) = views;
        T divisor = T.Load(second, site.Index);
        T.Store(target, site.Index, T.IfLess(divisor, least, 0f, T.Load(first, site.Index) / divisor));
    }
}

/// <summary>target = the square root of the source, or 0 where that is negative. Views: source, target.</summary>
internal readonly struct RootKernel : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, target) = views;
        T.Store(target, site.Index, T.Sqrt(T.Max(T.Load(source, site.Index), 0f)));
    }
}

/// <summary>target = 1 where the source is above the level, else 0. Views: source, target.</summary>
internal readonly struct ThresholdKernel(float level) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, target) = views;
        T.Store(target, site.Index, T.IfLess(level, T.Load(source, site.Index), 1f, 0f));
    }
}

/// <summary>target = source, with a replacement for NaN and infinity. Views: source, target.</summary>
internal readonly struct FiniteKernel(float replacement) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, target) = views;
        T value = T.Load(source, site.Index);
        T.Store(target, site.Index, T.IfLess(T.Abs(value), float.MaxValue, value, replacement));
    }
}

/// <summary>target = the multiple of 1 / <paramref name="steps"/> nearest to source. With a power of two, all back ends agree. Views: source, target.</summary>
internal readonly struct RoundKernel(float steps) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, target) = views;
        T.Store(target, site.Index, T.Floor(T.MulAdd(T.Load(source, site.Index), steps, 0.5f)) * (1 / steps));
    }
}
