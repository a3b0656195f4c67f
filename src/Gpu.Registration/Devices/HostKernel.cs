namespace Gpu.Registration;

/// <summary>
/// A kernel and its loop over rows, for one lane count. Only this depends on the kernel's type, so little has to be compiled for each.
/// The kernel's arguments must stay where they are while it is in use.
/// </summary>
internal readonly unsafe struct HostKernel
{
    private readonly void* arguments;
    private readonly delegate*<void*, in Shape, in Views<HostView>, RowSpan*, int, int, void> rows;

    private HostKernel(void* arguments, delegate*<void*, in Shape, in Views<HostView>, RowSpan*, int, int, void> rows)
    {
        this.arguments = arguments;
        this.rows = rows;
    }

    public static HostKernel Of<TKernel>(TKernel* kernel, int lanes)
        where TKernel : unmanaged, IKernel => lanes == 8 ? new(kernel, &Rows<Lanes8, TKernel>) : NeverPrecompiled(kernel, lanes);

    public static HostKernel OfRuns<TKernel>(TKernel* kernel, int lanes)
        where TKernel : unmanaged, IRunKernel => lanes == 8 ? new(kernel, &Runs<Lanes8, TKernel>) : RunsNeverPrecompiled(kernel, lanes);

    /// <summary>Runs rows, which count through all slices. With a span for each row of the shape, it may skip what lies outside them.</summary>
    public void Run(in Shape shape, in Views<HostView> views, RowSpan* spans, int first, int end) =>
        rows(arguments, shape, views, spans, first, end);

    /// <summary>The attribute hides these from the precompiler, which knows only AVX2 and would emulate wider lanes.</summary>
    [MethodImpl(AggressiveOptimization)]
    private static HostKernel NeverPrecompiled<TKernel>(TKernel* kernel, int lanes)
        where TKernel : unmanaged, IKernel =>
        lanes switch
        {
            16 => new(kernel, &Rows<Lanes16, TKernel>),
            4 => new(kernel, &Rows<Lanes4, TKernel>),
            _ => new(kernel, &Rows<Lanes1, TKernel>),
        };

    [MethodImpl(AggressiveOptimization)]
    private static HostKernel RunsNeverPrecompiled<TKernel>(TKernel* kernel, int lanes)
        where TKernel : unmanaged, IRunKernel =>
        lanes switch
        {
            16 => new(kernel, &Runs<Lanes16, TKernel>),
            4 => new(kernel, &Runs<Lanes4, TKernel>),
            _ => new(kernel, &Runs<Lanes1, TKernel>),
        };

    [MethodImpl(Compile.Apart)]
    private static void Runs<T, TKernel>(void* arguments, in Shape shape, in Views<HostView> views, RowSpan* spans, int first, int end)
        where T : struct, ILanes<T>
        where TKernel : unmanaged, IRunKernel
    {
        int z = first / shape.Y,
            y = first - z * shape.Y;
        for (int row = first; row < end; row++)
        {
            int x = spans is null ? 0 : spans[row].Start & -T.Count,
                count = (spans is null ? shape.X : spans[row].End) - x;
            if (count > 0)
                ((TKernel*)arguments)->RunAlong<T, HostView>(new Site(shape, x, y, z, row * shape.Pitch + x), count, views);
            if (++y == shape.Y)
                (y, z) = (0, z + 1);
        }
    }

    [MethodImpl(Compile.Apart)]
    private static void Rows<T, TKernel>(void* arguments, in Shape given, in Views<HostView> volumes, RowSpan* spans, int first, int end)
        where T : struct, ILanes<T>
        where TKernel : unmanaged, IKernel
    {
        // Copies, which no store through a view can change.
        TKernel kernel = *(TKernel*)arguments;
        Shape shape = given;
        Views<HostView> views = volumes;
        int z = first / shape.Y,
            y = first - z * shape.Y;
        for (int row = first; row < end; row++)
        {
            int start = spans is null ? 0 : spans[row].Start & -T.Count,
                stop = spans is null ? shape.X : spans[row].End;
            for (var site = new Site(shape, start, y, z, row * shape.Pitch + start); site.X < stop; site.Advance(T.Count))
                kernel.Run<T, HostView>(site, views);
            if (++y == shape.Y)
                (y, z) = (0, z + 1);
        }
    }
}
