namespace Gpu.Registration.Kernels;

/// <summary>
/// The least of the Jacobian at a voxel's centre and, plus <paramref name="allowance"/>, those of the eight trilinear cells that meet there.
/// The first is the mean of the others, so it misses a cell that folds beside one that expands. Views: field in voxels, target.
/// </summary>
internal readonly struct LeastJacobianKernel(float allowance) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (field, target) = views;
        Rows(site, field, 0, out Triple<T> a, out Triple<T> nextA);
        Rows(site, field, 1, out Triple<T> b, out Triple<T> nextB);
        Rows(site, field, 2, out Triple<T> c, out Triple<T> nextC);
        T.Store(target, site.Index, Least(a, b, c, nextA, nextB, nextC));
    }

    /// <summary>A row of I + grad u by backward and by forward differences. At a border both are the one that exists.</summary>
    [MethodImpl(Compile.Apart)]
    private static void Rows<T, TView>(in Site site, TView field, int component, out Triple<T> backward, out Triple<T> forward)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        TView values = field.Component(component);
        site.Neighbours(values, out Triple<T> before, out Triple<T> after);
        T own = T.Load(values, site.Index),
            x = T.Ramp(site.X);
        backward = new(
            T.IfLess(0f, x, own, after.X) - before.X + (component == 0 ? 1f : 0f),
            (site.Y > 0 ? own : after.Y) - before.Y + (component == 1 ? 1f : 0f),
            (site.Z > 0 ? own : after.Z) - before.Z + (component == 2 ? 1f : 0f)
        );
        forward = new(
            after.X - T.IfLess(x, site.Shape.X - 1, own, before.X) + (component == 0 ? 1f : 0f),
            after.Y - (site.Y < site.Shape.Y - 1 ? own : before.Y) + (component == 1 ? 1f : 0f),
            after.Z - (site.Z < site.Shape.Z - 1 ? own : before.Z) + (component == 2 ? 1f : 0f)
        );
    }

    [MethodImpl(Compile.Apart)]
    private T Least<T>(in Triple<T> a, in Triple<T> b, in Triple<T> c, in Triple<T> nextA, in Triple<T> nextB, in Triple<T> nextC)
        where T : struct, ILanes<T>
    {
        Triple<T> x = new(a.X, b.X, c.X),
            nextX = new(nextA.X, nextB.X, nextC.X);
        T least = float.MaxValue,
            sum = 0f;
        for (int cell = 0; cell < 4; cell++)
        {
            Triple<T> y = cell < 2 ? new(a.Y, b.Y, c.Y) : new(nextA.Y, nextB.Y, nextC.Y),
                z = (cell & 1) == 0 ? new(a.Z, b.Z, c.Z) : new(nextA.Z, nextB.Z, nextC.Z);
            Triple<T> normal = y.Cross(z);
            T first = x.Dot(normal),
                second = nextX.Dot(normal);
            least = T.Min(least, T.Min(first, second));
            sum += first + second;
        }
        return T.Min(sum * 0.125f, least + allowance);
    }
}
