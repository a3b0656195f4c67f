using ILGPU;

namespace Gpu.Registration.Kernels;

/// <summary>The method that ILGPU compiles for each kernel: one thread a voxel, x fastest, so that reads coalesce.</summary>
internal static class AcceleratorEntry
{
    // The views come one by one because ILGPU fails on deeply nested parameters.
    public static void Run<TKernel>(
        Index1D thread,
        Shape shape,
        TKernel kernel,
        ComponentStrides strides,
        ArrayView<float> a,
        ArrayView<float> b,
        ArrayView<float> c,
        ArrayView<float> d,
        ArrayView<float> e,
        ArrayView<float> f,
        ArrayView<float> g,
        ArrayView<float> h
    )
        where TKernel : unmanaged, IKernel
    {
        int row = thread / shape.Pitch;
        int x = thread - row * shape.Pitch;
        if (x >= shape.X)
            return;
        int z = row / shape.Y;
        var views = new Views<AcceleratorView>(
            new(a, strides.A),
            new(b, strides.B),
            new(c, strides.C),
            new(d, strides.D),
            new(e, strides.E),
            new(f, strides.F),
            new(g, strides.G),
            new(h, strides.H)
        );
        kernel.Run<Lanes1, AcceleratorView>(new Site(shape, x, row - z * shape.Y, z, thread), views);
    }
}

/// <summary>For each view of a launch, the floats between its components.</summary>
internal readonly record struct ComponentStrides(int A, int B, int C, int D, int E, int F, int G, int H);
