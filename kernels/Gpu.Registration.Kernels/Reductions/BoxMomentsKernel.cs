namespace Gpu.Registration.Kernels;

/// <summary>
/// For each box of a list and each component of a source, the sums of the values times 1, x, y, z, xx, xy, xz, yy, yz and zz.
/// Views: source; boxes (9 components: first voxel, size, and the first voxel's coordinates x, y, z); moments (10 components).
/// Launch it on the list's shape, with z counting the source's components. No box is larger than <paramref name="largest"/>.
/// </summary>
internal readonly struct BoxMomentsKernel(Shape sourceShape, Shape largest) : IKernel
{
    public const int BoxComponents = 9,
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
        Sums<T> sums = default;
        // Cells of 2 x 2 x 2 voxels load faster than single voxels.
        for (int k = 0; k < largest.Z; k += 2)
        {
            Pair(first.Z, size.Z, origin.Z, k, sourceShape.Z, out Two<T> z);
            for (int j = 0; j < largest.Y; j += 2)
            {
                Pair(first.Y, size.Y, origin.Y, j, sourceShape.Y, out Two<T> y);
                for (int i = 0; i < largest.X; i += 2)
                {
                    Pair(first.X, size.X, origin.X, i, sourceShape.X, out Two<T> x);
                    AddCell(source, site.Z * source.Stride, x, y, z, ref sums);
                }
            }
        }
        T.Store(moments, site.Index, sums.Plain.X);
        new Triple<T>(sums.Plain.Y, sums.ByY.X, sums.ByZ.X).Store(moments, site.Index + moments.Stride);
        new Triple<T>(sums.Plain.Z, sums.ByY.Y, sums.ByZ.Y).Store(moments, site.Index + 4 * moments.Stride);
        new Triple<T>(sums.ByY.Z, sums.ByYZ, sums.ByZ.Z).Store(moments, site.Index + 7 * moments.Stride);
    }

    /// <summary>The pair from a box's n-th voxel on. At the source's end it steps back, so that both voxels exist.</summary>
    [MethodImpl(AggressiveInlining)]
    private static void Pair<T>(T first, T size, T origin, int n, int length, out Two<T> pair)
        where T : struct, ILanes<T>
    {
        T wanted = first + n,
            start = T.Min(wanted, Math.Max(length - 2, 0)),
            inBox = T.IfLess(n, size, 1f, 0f);
        pair = new(
            start,
            origin + (start - first),
            T.IfLess(start, wanted, 0f, inBox),
            T.IfLess(start, wanted, inBox, T.IfLess(n + 1, size, 1f, 0f))
        );
    }

    [MethodImpl(Compile.Apart)]
    private void AddCell<T, TView>(TView source, int start, in Two<T> x, in Two<T> y, in Two<T> z, ref Sums<T> sums)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        int stepY = sourceShape.Y > 1 ? sourceShape.Pitch : 0,
            stepZ = sourceShape.Z > 1 ? sourceShape.Plane : 0;
        T offset = T.Offset(x.Start, y.Start, z.Start, sourceShape.Pitch, sourceShape.Plane, sourceShape.Length - stepY - stepZ - 2);
        T.GatherCorners(source, start, offset, stepY, stepZ, out Corners<T> c);
        // In a volume one voxel wide, the right side is row padding.
        if (sourceShape.X == 1)
            c = new(c.V000, 0f, c.V010, 0f, c.V001, 0f, c.V011, 0f);
        AddFace(x.Powers(c.V000, c.V100), x.Powers(c.V010, c.V110), y, z.At, z.First, ref sums);
        AddFace(x.Powers(c.V001, c.V101), x.Powers(c.V011, c.V111), y, z.At + 1f, z.Second, ref sums);
    }

    /// <summary>Adds two rows of a slice, each given by its sums times 1, x and xx.</summary>
    [MethodImpl(Compile.Apart)]
    private static void AddFace<T>(in Triple<T> front, in Triple<T> back, in Two<T> y, in T z, in T weight, ref Sums<T> sums)
        where T : struct, ILanes<T>
    {
        Triple<T> ofOne = y.Powers(front.X, back.X) * weight,
            ofX = y.Powers(front.Y, back.Y) * weight;
        sums.Plain += new Triple<T>(ofOne.X, ofX.X, T.MulAdd(front.Z, y.First, back.Z * y.Second) * weight);
        sums.ByY += new Triple<T>(ofOne.Y, ofX.Y, ofOne.Z);
        sums.ByZ = Triple<T>.MulAdd(new(ofOne.X, ofX.X, ofOne.X * z), z, sums.ByZ);
        sums.ByYZ = T.MulAdd(ofOne.Y, z, sums.ByYZ);
    }

    /// <summary>Two neighbouring voxels along an axis: the first one's index and coordinate, and for each 1 if it counts, else 0.</summary>
    [method: MethodImpl(AggressiveInlining)]
    private readonly struct Two<T>(T start, T at, T first, T second)
        where T : struct, ILanes<T>
    {
        public readonly T Start = start,
            At = at,
            First = first,
            Second = second;

        /// <summary>The sums of their values times 1, the coordinate and its square.</summary>
        [MethodImpl(AggressiveInlining)]
        public Triple<T> Powers(T a, T b)
        {
            T near = a * First,
                far = b * Second,
                next = At + 1f,
                farMoment = far * next;
            return new(near + far, T.MulAdd(near, At, farMoment), T.MulAdd(near * At, At, farMoment * next));
        }
    }

    /// <summary>The sums times (1, x, xx), (y, xy, yy), (z, xz, zz) and yz.</summary>
    private struct Sums<T>
        where T : struct, ILanes<T>
    {
        public Triple<T> Plain,
            ByY,
            ByZ;
        public T ByYZ;
    }
}
