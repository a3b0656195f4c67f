namespace Gpu.Registration.Kernels;

/// <summary>
/// Fits a linear model under <see cref="Together"/> permutations, and gives t, or the root of F where several columns are tested.
/// The launch's x counts a tile's places, y the groups of permutations, and z the tiles.
/// Views: residuals (for each tile, a row of places a subject; each place's have length 1), basis (for each group and column, a row with
/// each subject's value under each permutation), target (for each permutation, a row a tile; its second component is overwritten too).
/// </summary>
/// <param name="basis">Its shape. The columns are orthonormal, and the tested ones come last.</param>
/// <param name="tested">How many those are.</param>
/// <param name="freedom">The residuals' degrees of freedom.</param>
internal readonly struct PermutedFitKernel(Shape basis, int tested, float freedom) : IKernel
{
    /// <summary>So many sums fit into the registers, and share each load of a residual.</summary>
    public const int Together = 8;

    /// <summary>Floats cannot tell a smaller unexplained share of the variance from none.</summary>
    public const float LeastUnexplained = 1e-6f;

    [MethodImpl(Compile.Apart)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (residuals, weights, target) = views;
        int subjects = basis.X / Together,
            pitch = site.Shape.Pitch,
            map = site.Shape.Z * pitch;
        TView values = residuals.From(site.Z * subjects * pitch + site.X),
            results = target.From(site.Y * Together * map + site.Z * pitch + site.X);
        for (int k = 0; k < Together; k++)
        {
            T.Store(results, k * map, 0f);
            T.Store(results, k * map + results.Stride, 0f);
        }

        for (int column = 0; column < basis.Y; column++)
        {
            TView row = weights.From(site.Y * basis.Plane + column * basis.Pitch);
            Project<T, TView>(values, pitch, subjects, row, column < basis.Y - tested ? results.Component(1) : results, map);
        }

        for (int k = 0; k < Together; k++)
        {
            T signed = T.Load(results, k * map),
                signal = T.Abs(signed),
                unexplained = T.Max(1f - signal - T.Abs(T.Load(results, k * map + results.Stride)), LeastUnexplained),
                root = T.Sqrt(signal * (freedom / tested) / unexplained);
            T.Store(results, k * map, tested == 1 ? T.IfLess(signed, 0f, -root, root) : root);
        }
    }

    /// <summary>Adds the squares of the projections on one column to sums, which take the last projection's sign.</summary>
    [MethodImpl(Compile.Apart)]
    private static void Project<T, TView>(TView values, int pitch, int subjects, TView weights, TView sums, int map)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        T a = 0f,
            b = 0f,
            c = 0f,
            d = 0f,
            e = 0f,
            f = 0f,
            g = 0f,
            h = 0f;
        for (int subject = 0; subject < subjects; subject++)
        {
            T value = T.Load(values, subject * pitch);
            TView own = weights.From(subject * Together);
            a = T.MulAdd(value, own.Read(0), a);
            b = T.MulAdd(value, own.Read(1), b);
            c = T.MulAdd(value, own.Read(2), c);
            d = T.MulAdd(value, own.Read(3), d);
            e = T.MulAdd(value, own.Read(4), e);
            f = T.MulAdd(value, own.Read(5), f);
            g = T.MulAdd(value, own.Read(6), g);
            h = T.MulAdd(value, own.Read(7), h);
        }

        AddSquare(sums, 0, a);
        AddSquare(sums, map, b);
        AddSquare(sums, 2 * map, c);
        AddSquare(sums, 3 * map, d);
        AddSquare(sums, 4 * map, e);
        AddSquare(sums, 5 * map, f);
        AddSquare(sums, 6 * map, g);
        AddSquare(sums, 7 * map, h);
    }

    [MethodImpl(AggressiveInlining)]
    private static void AddSquare<T, TView>(TView sums, int index, T value)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        T sum = T.MulAdd(value, value, T.Abs(T.Load(sums, index)));
        T.Store(sums, index, T.IfLess(value, 0f, -sum, sum));
    }
}
