using ILGPU;

namespace Gpu.Registration.Kernels;

/// <summary>A volume's floats, component after component.</summary>
internal unsafe interface IView<TSelf>
    where TSelf : struct, IView<TSelf>
{
    /// <summary>Floats from one component to the next.</summary>
    int Stride { get; }

    /// <summary>The first float. Only SIMD lanes ask, and only host views answer.</summary>
    float* Address { get; }

    float Read(int index);

    void Write(int index, float value);

    /// <summary>A view whose index 0 is this one's <paramref name="index"/>, so that a loop over several places needs only one index.</summary>
    TSelf From(int index);

    /// <summary>A view that starts so many components on.</summary>
    TSelf Component(int component);
}

/// <summary>Host memory through a raw pointer: <see cref="ArrayView{T}"/>'s indexer is several times slower there.</summary>
internal readonly unsafe struct HostView(float* address, int stride) : IView<HostView>
{
    public int Stride { get; } = stride;

    public float* Address { get; } = address;

    public float Read(int index) => Address[index];

    public void Write(int index, float value) => Address[index] = value;

    [MethodImpl(AggressiveInlining)]
    public HostView From(int index) => new(Address + index, Stride);

    [MethodImpl(AggressiveInlining)]
    public HostView Component(int component) => new(Address + component * Stride, Stride);
}

/// <summary>Memory of an ILGPU accelerator.</summary>
internal readonly unsafe struct AcceleratorView(ArrayView<float> view, int stride, int start = 0) : IView<AcceleratorView>
{
    public int Stride { get; } = stride;

    public float* Address => null;

    [MethodImpl(AggressiveInlining)]
    public float Read(int index) => view[start + index];

    [MethodImpl(AggressiveInlining)]
    public void Write(int index, float value) => view[start + index] = value;

    [MethodImpl(AggressiveInlining)]
    public AcceleratorView From(int index) => new(view, Stride, start + index);

    [MethodImpl(AggressiveInlining)]
    public AcceleratorView Component(int component) => new(view, Stride, start + component * Stride);
}
