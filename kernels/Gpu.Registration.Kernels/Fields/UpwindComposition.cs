namespace Gpu.Registration.Kernels;

/// <summary>Composes a small step into a field without a gather.</summary>
internal static class UpwindComposition
{
    /// <summary>
    /// d + u(x + d), to first order, for a step d of at most a voxel. Each difference is taken on the side that d points to:
    /// central differences are unstable here and fold the field.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    public static void Store<T, TView>(in Site site, TView field, in Triple<T> step, TView target)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var ahead = new Triple<T>(T.Max(step.X, 0f), T.Max(step.Y, 0f), T.Max(step.Z, 0f));
        Triple<T> behind = ahead - step;
        T stay = 1f - (ahead.X + ahead.Y + ahead.Z + behind.X + behind.Y + behind.Z);
        T own = step.X,
            next = step.Y,
            last = step.Z;
        for (int component = 0; component < 3; component++)
        {
            site.Neighbours(field, out Triple<T> before, out Triple<T> after);
            T moved = T.MulAdd(T.Load(field, site.Index), stay, own) + after.Dot(ahead) + before.Dot(behind);
            T.Store(target, site.Index, LaneMath.Flush(moved));
            own = next;
            next = last;
            field = field.Component(1);
            target = target.Component(1);
        }
    }
}
