namespace Gpu.Registration.Kernels;

/// <summary>The layout of <see cref="EdgeMatchKernel"/>'s views.</summary>
internal static class EdgeSums
{
    /// <summary>Samples lie in rows of this many, and a call sums this many rows.</summary>
    public const int Width = 16,
        Rows = 8;

    /// <summary>A pose is a row of floats: the map from samples to the field's voxels (3 x 4), then the rotation of directions (3 x 3), by rows.</summary>
    public const int PoseLength = 32;

    /// <summary>The score; its gradient by a rotation vector of the directions, by a shift, and by the map's three rows.</summary>
    public const int Score = 0,
        Torque = 1,
        Force = 4,
        Moments = 7,
        Components = 16;
}

/// <summary>
/// For each of a list of poses, the sum over samples of (u . n)^2 - chance |u|^2 |n|^2, with u a sample's rotated edge direction and
/// n the field's where the sample lands. Views: field (3 components), samples (position and direction), poses, sums.
/// Launch it on (<see cref="EdgeSums.Width"/>, poses, runs of rows). Without <paramref name="withGradient"/> it writes the score alone.
/// </summary>
internal readonly struct EdgeMatchKernel(Shape fieldShape, float chance, bool withGradient) : IKernel
{
    private readonly int gradients = withGradient ? 1 : 0;

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (field, samples, poses, sums) = views;
        int pose = site.Y * EdgeSums.PoseLength,
            first = site.Z * EdgeSums.Rows * EdgeSums.Width + site.X;
        for (int component = 0; component < (gradients == 0 ? 1 : EdgeSums.Components); component++)
            T.Store(sums, site.Index + component * sums.Stride, 0f);
        for (int sample = first; sample < first + EdgeSums.Rows * EdgeSums.Width; sample += EdgeSums.Width)
        {
            Place<T, TView>(samples, sample, poses, pose, out Triple<T> point, out Triple<T> u);
            if (gradients == 0)
                AddScore(field, point, u, sums, site.Index);
            else
                AddGradient(field, point, u, Triple<T>.Load(samples, sample), sums, site.Index);
        }
    }

    [MethodImpl(Compile.Apart)]
    private static void Place<T, TView>(TView samples, int sample, TView poses, int pose, out Triple<T> point, out Triple<T> u)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Triple<T> x = Triple<T>.Load(samples, sample),
            d = Triple<T>.Load(samples, sample + 3 * samples.Stride);
        point = new(
            Row(poses, pose, x) + poses.Read(pose + 3),
            Row(poses, pose + 4, x) + poses.Read(pose + 7),
            Row(poses, pose + 8, x) + poses.Read(pose + 11)
        );
        u = new(Row(poses, pose + 12, d), Row(poses, pose + 15, d), Row(poses, pose + 18, d));
    }

    [MethodImpl(AggressiveInlining)]
    private static T Row<T, TView>(TView poses, int first, in Triple<T> v)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> =>
        T.MulAdd(v.X, poses.Read(first), T.MulAdd(v.Y, poses.Read(first + 1), v.Z * poses.Read(first + 2)));

    [MethodImpl(Compile.Apart)]
    private static void Add<T, TView>(TView sums, int index, in Triple<T> value)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> => (Triple<T>.Load(sums, index) + value).Store(sums, index);

    [MethodImpl(Compile.Apart)]
    private void AddScore<T, TView>(TView field, in Triple<T> point, in Triple<T> u, TView sums, int index)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var cell = new Cell<T>(fieldShape, point);
        var n = new Triple<T>(cell.Sample(field, 0), cell.Sample(field, 1), cell.Sample(field, 2));
        T along = u.Dot(n);
        T.Store(sums, index, T.MulAdd(along, along, T.Load(sums, index)) - u.Dot(u) * n.Dot(n) * chance);
    }

    [MethodImpl(Compile.Apart)]
    private void AddGradient<T, TView>(TView field, in Triple<T> point, in Triple<T> u, in Triple<T> x, TView sums, int index)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var cell = new Cell<T>(fieldShape, point);
        Triple<T> within = Sampler.Within(fieldShape, point);
        var n = new Triple<T>(
            Sampler.WithGradient(field, 0, cell, within, fieldShape.X, out Triple<T> dx),
            Sampler.WithGradient(field, 1, cell, within, fieldShape.X, out Triple<T> dy),
            Sampler.WithGradient(field, 2, cell, within, fieldShape.X, out Triple<T> dz)
        );
        T along = u.Dot(n),
            expected = u.Dot(u) * chance;
        Triple<T> byField = (u * along - n * expected) * 2f;
        Triple<T> force = Triple<T>.MulAdd(dx, byField.X, Triple<T>.MulAdd(dy, byField.Y, dz * byField.Z));
        T.Store(sums, index, T.MulAdd(along, along, T.Load(sums, index)) - expected * n.Dot(n));
        Add(sums, index + EdgeSums.Torque * sums.Stride, u.Cross(n) * (along + along));
        Add(sums, index + EdgeSums.Force * sums.Stride, force);
        Add(sums, index + EdgeSums.Moments * sums.Stride, x * force.X);
        Add(sums, index + (EdgeSums.Moments + 3) * sums.Stride, x * force.Y);
        Add(sums, index + (EdgeSums.Moments + 6) * sums.Stride, x * force.Z);
    }
}
