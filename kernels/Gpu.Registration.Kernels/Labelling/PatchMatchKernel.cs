namespace Gpu.Registration.Kernels;

/// <summary>The voxels along each axis of a patch, or of a range of shifts.</summary>
internal readonly record struct Sides(int X, int Y, int Z)
{
    public int Count => X * Y * Z;

    /// <summary>What these cover under each of some shifts.</summary>
    public Sides Swept(Sides shifts) => new(X + shifts.X - 1, Y + shifts.Y - 1, Z + shifts.Z - 1);
}

/// <summary>
/// Finds a voter's patch that is most like the scan's, and leaves their absolute differences, once each has mean 0 and variance 1.
/// A patch may match with dark and bright exchanged, as in another contrast.
/// The launch's x counts a tile's patches, y the voters and z the tiles. The last three views have, for each of its rows, so many rows.
/// Views: images (the scan's channels, then each voter's), corners (a row a tile, 3 components: the first voxel that a search reads),
/// windows (scratch: the swept patch of each channel), differences (the patch of each channel),
/// shifts (one: the best shift's number, x fastest).
/// </summary>
/// <param name="images">Their shape.</param>
/// <param name="patch">Odd along each axis.</param>
/// <param name="shifts">Likewise. The middle one is none.</param>
/// <param name="channels">Of each subject.</param>
/// <param name="floor">Added to a variance, so that noise in a flat patch counts little.</param>
/// <param name="toll">What a shift costs for its squared length in voxels, beside a mean squared difference.</param>
internal readonly struct PatchMatchKernel(Shape images, Sides patch, Sides shifts, int channels, float floor, float toll) : IKernel
{
    private const int Row = Shape.RowAlignment;

    [MethodImpl(Compile.Apart)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (volumes, corners, allWindows, allDifferences, found) = views;
        Sides window = patch.Swept(shifts);
        int row = site.Z * site.Shape.Y + site.Y;
        TView windows = allWindows.From(row * channels * window.Count * Row + site.X),
            differences = allDifferences.From(row * channels * patch.Count * Row + site.X),
            voter = volumes.Component((site.Y + 1) * channels);
        Triple<T> corner = Triple<T>.Load(corners, site.Z * Row + site.X);
        for (int c = 0; c < channels; c++)
        {
            TView own = differences.From(c * patch.Count * Row);
            Fetch<T, TView>(volumes.Component(c), corner + new Triple<T>(shifts.X / 2, shifts.Y / 2, shifts.Z / 2), patch, own);
            Standardise<T, TView>(own);
            Fetch<T, TView>(voter.Component(c), corner, window, windows.From(c * window.Count * Row));
        }

        Triple<T> best = Search<T, TView>(differences, windows);
        T.Store(found, row * Row + site.X, T.MulAdd(T.MulAdd(best.Z, shifts.Y, best.Y), shifts.X, best.X));
        for (int c = 0; c < channels; c++)
        {
            Fetch<T, TView>(voter.Component(c), corner + best, patch, windows);
            Standardise<T, TView>(windows);
            TView own = differences.From(c * patch.Count * Row);
            T product = 0f;
            for (int i = 0; i < patch.Count * Row; i += Row)
                product = T.MulAdd(T.Load(own, i), T.Load(windows, i), product);
            T sign = T.IfLess(product, 0f, -1f, 1f);
            for (int i = 0; i < patch.Count * Row; i += Row)
                T.Store(own, i, T.Abs(T.Load(own, i) - T.Load(windows, i) * sign));
        }
    }

    [MethodImpl(Compile.Apart)]
    private void Fetch<T, TView>(TView volume, Triple<T> first, Sides sides, TView target)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        int reach = (sides.Z - 1) * images.Plane + (sides.Y - 1) * images.Pitch + sides.X;
        T offset = T.Offset(first.X, first.Y, first.Z, images.Pitch, images.Plane, images.Length - reach);
        for (int z = 0, i = 0; z < sides.Z; z++)
        {
            for (int y = 0; y < sides.Y; y++)
            {
                for (int x = 0; x < sides.X; x++, i += Row)
                    T.Store(target, i, T.Gather(volume, z * images.Plane + y * images.Pitch + x, offset));
            }
        }
    }

    [MethodImpl(Compile.Apart)]
    private void Standardise<T, TView>(TView values)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        T mean = 0f,
            squares = 0f;
        for (int i = 0; i < patch.Count * Row; i += Row)
        {
            T value = T.Load(values, i);
            mean += value;
            squares = T.MulAdd(value, value, squares);
        }

        mean /= patch.Count;
        T scale = 1f / T.Sqrt(T.Max(squares / patch.Count - mean * mean, 0f) + floor);
        for (int i = 0; i < patch.Count * Row; i += Row)
            T.Store(values, i, (T.Load(values, i) - mean) * scale);
    }

    [MethodImpl(Compile.Apart)]
    private Triple<T> Search<T, TView>(TView patches, TView windows)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Sides window = patch.Swept(shifts);
        T least = float.MaxValue;
        Triple<T> best = new(0f, 0f, 0f);
        for (int shift = 0; shift < shifts.Count; shift++)
        {
            int x = shift % shifts.X,
                y = shift / shifts.X % shifts.Y,
                z = shift / (shifts.X * shifts.Y),
                alongX = x - shifts.X / 2,
                alongY = y - shifts.Y / 2,
                alongZ = z - shifts.Z / 2;
            T cost = toll * (alongX * alongX + alongY * alongY + alongZ * alongZ);
            for (int c = 0; c < channels; c++)
            {
                TView shifted = windows.From((c * window.Count + (z * window.Y + y) * window.X + x) * Row);
                cost += Misfit<T, TView>(patches.From(c * patch.Count * Row), shifted);
            }

            best = Triple<T>.IfLess(cost, least, new(x, y, z), best);
            least = T.Min(cost, least);
        }

        return best;
    }

    /// <summary>The mean squared difference of a standardised patch and one that is not yet, less what no shift changes.</summary>
    [MethodImpl(Compile.Apart)]
    private T Misfit<T, TView>(TView own, TView other)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        int width = patch.X * Row,
            line = (patch.X + shifts.X - 1) * Row,
            slice = (patch.Y + shifts.Y - 1) * line;
        T sum = 0f,
            squares = 0f,
            products = 0f;
        for (int z = 0, i = 0; z < patch.Z; z++)
        {
            for (int y = 0; y < patch.Y; y++)
            {
                // A line's own sums do not wait for the line before.
                T lineSum = 0f,
                    lineSquares = 0f,
                    lineProducts = 0f;
                for (int at = z * slice + y * line, end = at + width; at < end; at += Row, i += Row)
                {
                    T value = T.Load(other, at);
                    lineSum += value;
                    lineSquares = T.MulAdd(value, value, lineSquares);
                    lineProducts = T.MulAdd(value, T.Load(own, i), lineProducts);
                }

                sum += lineSum;
                squares += lineSquares;
                products += lineProducts;
            }
        }

        T each = 1f / patch.Count,
            variance = T.Max(squares * each - sum * each * (sum * each), 0f);
        return variance / (variance + floor) - T.Abs(products) * each * 2f / T.Sqrt(variance + floor);
    }
}
