namespace Gpu.Registration.Kernels;

/// <summary>
/// For each box of a list and each channel of a source, the sums of the values times 1, x, y, z, xx, xy, xz, yy, yz and zz.
/// Views: source; boxes (9 channels: first voxel, size, and the first voxel's coordinates x, y, z); moments (10 channels).
/// Launch it on the list's shape, with z counting the source's channels. No box is larger than <paramref name="largest"/>.
/// </summary>
internal readonly struct BoxMomentsKernel(Shape sourceShape, Shape largest) : IKernel
{
    public const int BoxChannels = 9,
        Moments = 10;

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, boxes, moments) = views;
        int box = site.Index - site.Z * site.Shape.Plane;
        Triple<T> first = Triple<T>.Load(boxes, box),
            size = Triple<T>.Load(boxes, box + 3 * boxes.Stride),
            origin = Triple<T>.Load(boxes, box + 6 * boxes.Stride);
        Triple<T> linear = Triple<T>.Zero,
            byX = Triple<T>.Zero,
            rest = Triple<T>.Zero;
        T total = 0f;
        for (int row = 0; row < largest.Y * largest.Z; row++)
        {
            int k = row / largest.Y,
                j = row - k * largest.Y;
            T length = T.IfLess(j, size.Y, T.IfLess(k, size.Z, size.X, 0f), 0f),
                y = origin.Y + j,
                z = origin.Z + k;
            Triple<T> line = Line(source, site.Z * source.Stride, new Triple<T>(first.X, first.Y + j, first.Z + k), length, origin.X);
            total += line.X;
            linear += new Triple<T>(line.Y, line.X * y, line.X * z);
            byX += new Triple<T>(line.Z, line.Y * y, line.Y * z);
            rest = Triple<T>.MulAdd(new(y * y, y * z, z * z), line.X, rest);
        }
        T.Store(moments, site.Index, total);
        linear.Store(moments, site.Index + moments.Stride);
        byX.Store(moments, site.Index + 4 * moments.Stride);
        rest.Store(moments, site.Index + 7 * moments.Stride);
    }

    /// <summary>A row's sums times 1, x and xx.</summary>
    [MethodImpl(Compile.Apart)]
    private Triple<T> Line<T, TView>(TView source, int start, in Triple<T> first, T length, T x)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Triple<T> sums = Triple<T>.Zero;
        for (int i = 0; i < largest.X; i++)
        {
            T offset = T.Offset(first.X + i, first.Y, first.Z, sourceShape.Pitch, sourceShape.Plane, sourceShape.Length - 1),
                at = x + i;
            sums = Triple<T>.MulAdd(new(1f, at, at * at), T.IfLess(i, length, T.Gather(source, start, offset), 0f), sums);
        }
        return sums;
    }
}
