namespace Gpu.Registration.Kernels;

/// <summary>
/// scale times the volume of each voxel once a field has moved its eight corners. Neighbours share their faces, so the sum over a
/// region is the volume within its moved surface. Views: field in voxels, target.
/// </summary>
internal readonly struct VoxelVolumeKernel(float scale) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (field, target) = views;
        Slopes(site, field, 0, out Triple<T> p, out Triple<T> twistP);
        Slopes(site, field, 1, out Triple<T> q, out Triple<T> twistQ);
        Slopes(site, field, 2, out Triple<T> r, out Triple<T> twistR);
        T.Store(target, site.Index, Volume(p, q, r, twistP, twistQ, twistR) * scale);
    }

    /// <summary>The integral of a trilinear map's Jacobian over a unit cube, from each component's <see cref="Slopes"/>.</summary>
    [MethodImpl(Compile.Apart)]
    private static T Volume<T>(in Triple<T> p, in Triple<T> q, in Triple<T> r, in Triple<T> tp, in Triple<T> tq, in Triple<T> tr)
        where T : struct, ILanes<T>
    {
        T curved =
            Determinant<T>(new(p.X, tp.Z, tp.Y), new(q.X, tq.Z, tq.Y), new(r.X, tr.Z, tr.Y))
            + Determinant<T>(new(tp.Z, p.Y, tp.X), new(tq.Z, q.Y, tq.X), new(tr.Z, r.Y, tr.X))
            + Determinant<T>(new(tp.Y, tp.X, p.Z), new(tq.Y, tq.X, q.Z), new(tr.Y, tr.X, r.Z));
        return T.MulAdd(curved, 1f / 12, Determinant(p, q, r));
    }

    [MethodImpl(Compile.Apart)]
    private static T Determinant<T>(in Triple<T> a, in Triple<T> b, in Triple<T> c)
        where T : struct, ILanes<T> => a.Dot(b.Cross(c));

    /// <summary>One component of the map across the voxel: its derivatives by x, y and z, and by yz, zx and xy. At a border they are one-sided.</summary>
    [MethodImpl(Compile.Apart)]
    private static void Slopes<T, TView>(in Site site, TView field, int component, out Triple<T> slopes, out Triple<T> twists)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        slopes = Triple<T>.Zero;
        twists = Triple<T>.Zero;
        T x = T.Ramp(site.X),
            perX = T.IfLess(0f, T.Min(x, site.Shape.X - 1 - x), 0.5f, 1f);
        float perY = site.Y > 0 && site.Y < site.Shape.Y - 1 ? 0.5f : 1,
            perZ = site.Z > 0 && site.Z < site.Shape.Z - 1 ? 0.5f : 1;
        for (int row = 0; row < 9; row++)
        {
            int dy = row % 3 - 1,
                dz = row / 3 - 1;
            Row(site, field.Component(component), site.AlongY(dy) + site.AlongZ(dz) - site.Index - site.X, out T mean, out T step);
            Add(
                mean,
                step * perX,
                new(dy == 0 ? 0.5f : 0.25f, dz == 0 ? 0.5f : 0.25f, 0),
                new(dy * perY, dz * perZ, 0),
                ref slopes,
                ref twists
            );
        }

        slopes += new Triple<T>(component == 0 ? 1f : 0f, component == 1 ? 1f : 0f, component == 2 ? 1f : 0f);
    }

    [MethodImpl(Compile.Apart)]
    private static void Row<T, TView>(in Site site, TView values, int start, out T mean, out T step)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        T before = site.InRow<T, TView>(values, start, site.X - 1),
            after = site.InRow<T, TView>(values, start, site.X + 1);
        mean = T.MulAdd(before + after, 0.25f, T.Load(values, start + site.X) * 0.5f);
        step = after - before;
    }

    /// <summary>A row's share: the first two numbers of each triple weigh it in a mean, and in a difference, along y and z.</summary>
    [MethodImpl(Compile.Apart)]
    private static void Add<T>(T mean, T step, Float3 even, Float3 odd, ref Triple<T> slopes, ref Triple<T> twists)
        where T : struct, ILanes<T>
    {
        slopes += new Triple<T>(step * (even.X * even.Y), mean * (odd.X * even.Y), mean * (even.X * odd.Y));
        twists += new Triple<T>(mean * (odd.X * odd.Y), step * (even.X * odd.Y), step * (odd.X * even.Y));
    }
}
