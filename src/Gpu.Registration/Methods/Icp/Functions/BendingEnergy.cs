using System.Numerics;
using System.Runtime.InteropServices;

namespace Gpu.Registration;

/// <summary>The matrix of the bending energy of a <see cref="CubicSpline"/> with the given control points.</summary>
internal sealed class BendingEnergy(Device device, Grid controls)
{
    /// <summary>For each axis and order of derivative, the integrals of the products of two basis functions: seven bands a row.</summary>
    private readonly float[][][] grams =
    [
        .. Enumerable
            .Range(0, 3)
            .Select(axis => Enumerable.Range(0, 3).Select(order => Gram(controls.Size(axis) - 3, order, controls.Spacing[axis])).ToArray()),
    ];

    /// <summary>The sum of the six Kronecker products of f_xx^2 + f_yy^2 + f_zz^2 + 2 f_xy^2 + 2 f_xz^2 + 2 f_yz^2.</summary>
    public Vector3[] Times(Vector3[] coefficients)
    {
        Vector3[][] z = [.. Enumerable.Range(0, 3).Select(order => Along(2, (order, 1, coefficients)))];
        return Along(
            0,
            (2, 1, Along(1, (0, 1, z[0]))),
            (1, 2, Along(1, (1, 1, z[0]), (0, 1, z[1]))),
            (0, 1, Along(1, (2, 1, z[0]), (1, 2, z[1]), (0, 1, z[2])))
        );
    }

    /// <summary>Four-point Gauss quadrature is exact for these products.</summary>
    private static float[] Gram(int count, int order, double spacing)
    {
        var bands = new double[7 * (count + 3)];
        foreach (
            (float t, double weight) in new[]
            {
                (0.06943184f, 0.17392742),
                (0.33000948f, 0.32607258),
                (0.66999052f, 0.32607258),
                (0.93056816f, 0.17392742),
            }
        )
        {
            Vector4 basis = CubicSpline.Basis(t, order);
            for (int i = 0; i < 16 * count; i++)
                bands[7 * (i / 16 + i % 4) + 3 + i / 4 % 4 - i % 4] +=
                    weight * basis[i % 4] * basis[i / 4 % 4] * Math.Pow(spacing, 1 - 2 * order);
        }
        return Array.ConvertAll(bands, value => (float)value);
    }

    [MethodImpl(AggressiveInlining)]
    private static void AddMultiple(Span<float> sums, ReadOnlySpan<float> values, float weight)
    {
        int i = 0;
        for (; i + Vector<float>.Count <= sums.Length; i += Vector<float>.Count)
            (new Vector<float>(sums[i..]) + new Vector<float>(values[i..]) * weight).CopyTo(sums[i..]);
        for (; i < sums.Length; i++)
            sums[i] += values[i] * weight;
    }

    [MethodImpl(AggressiveInlining)]
    private static void AddProducts(Span<float> sums, ReadOnlySpan<float> values, ReadOnlySpan<float> weights)
    {
        int i = 0;
        for (; i + Vector<float>.Count <= sums.Length; i += Vector<float>.Count)
            (new Vector<float>(sums[i..]) + new Vector<float>(values[i..]) * new Vector<float>(weights[i..])).CopyTo(sums[i..]);
        for (; i < sums.Length; i++)
            sums[i] += values[i] * weights[i];
    }

    /// <summary>The sum of some lattices, each times a factor and a Gram matrix along one axis.</summary>
    private Vector3[] Along(int axis, params (int Order, float Factor, Vector3[] Values)[] terms)
    {
        var result = new Vector3[controls.Count];
        device.ForRanges(
            controls.SizeZ,
            8,
            (first, end) =>
                Array.ForEach(terms, term => AddBands(axis, grams[axis][term.Order], term.Factor, term.Values, result, first, end))
        );
        return result;
    }

    [MethodImpl(AggressiveOptimization)]
    private void AddBands(int axis, float[] bands, float factor, Vector3[] values, Vector3[] result, int firstSlice, int endSlice)
    {
        int width = 3 * controls.SizeX,
            stride = axis == 1 ? width : width * controls.SizeY;
        Span<float> from = MemoryMarshal.Cast<Vector3, float>(values.AsSpan()),
            to = MemoryMarshal.Cast<Vector3, float>(result.AsSpan());
        // Along x each float of a row has a weight of its own. Elsewhere a whole row shares one.
        var weights = new float[axis == 0 ? 7 * width : 0];
        for (int i = 0; i < weights.Length; i++)
            weights[i] = factor * bands[7 * (i % width / 3) + i / width];
        for (int row = firstSlice * controls.SizeY; row < endSlice * controls.SizeY; row++)
        {
            int at = axis == 1 ? row % controls.SizeY : row / controls.SizeY;
            for (int k = -3; k <= 3; k++)
            {
                if (axis == 0)
                {
                    (int first, int count) = (3 * Math.Max(-k, 0), width - 3 * Math.Abs(k));
                    AddProducts(
                        to.Slice(row * width + first, count),
                        from.Slice(row * width + first + 3 * k, count),
                        weights.AsSpan((k + 3) * width + first, count)
                    );
                }
                else if (at + k >= 0 && at + k < controls.Size(axis))
                    AddMultiple(to.Slice(row * width, width), from.Slice(row * width + k * stride, width), factor * bands[7 * at + 3 + k]);
            }
        }
    }
}
