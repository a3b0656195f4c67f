using ILGPU;

namespace Gpu.Registration.Kernels;

/// <summary>A volume's floats, channel after channel.</summary>
internal unsafe interface IView
{
    /// <summary>Floats from one channel to the next.</summary>
    int Stride { get; }

    /// <summary>The first float. Only SIMD lanes ask, and only host views answer.</summary>
    float* Address { get; }

    float Read(int index);

    void Write(int index, float value);
}

/// <summary>Host memory through a raw pointer: <see cref="ArrayView{T}"/>'s indexer is several times slower there.</summary>
internal readonly unsafe struct HostView(float* address, int stride) : IView
{
    public int Stride { get; } = stride;

    public float* Address { get; } = address;

    public float Read(int index) => Address[index];

    public void Write(int index, float value) => Address[index] = value;
}

/// <summary>Memory of an ILGPU accelerator.</summary>
internal readonly unsafe struct AcceleratorView(ArrayView<float> view, int stride) : IView
{
    public int Stride { get; } = stride;

    public float* Address => null;

    [MethodImpl(AggressiveInlining)]
    public float Read(int index) => view[index];

    [MethodImpl(AggressiveInlining)]
    public void Write(int index, float value) => view[index] = value;
}
