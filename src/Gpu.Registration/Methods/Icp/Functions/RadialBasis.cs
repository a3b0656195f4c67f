using System.Numerics;

namespace Gpu.Registration;

/// <summary>A sum of Gaussians exp(-d^2 / sigma^2), which grows where it is needed. Its roughness is the bending energy over all space.</summary>
internal sealed class RadialBasis(Device device) : SparseBasis(device)
{
    /// <summary>In squared sigmas. The tail beyond is dropped, and the rest lowered to meet zero there.</summary>
    private const float Reach = 7;

    private static readonly float Tail = MathF.Exp(-Reach);

    private readonly List<(Vector3D Centre, double Sigma)> centres = [];
    private (int Index, float Value)[][] byPoint = [],
        byCentre = [],
        bending = [];

    /// <summary>Adds centres at the largest residuals, no closer to each other than their sigma. The function stays as it was.</summary>
    public void Grow(Vector3D[] points, double[] residuals, double sigma, int most)
    {
        int first = centres.Count;
        // Residuals are summed in boxes of half a sigma, so that a centre goes to a bad region and not to one bad point.
        var boxes = points
            .Zip(residuals)
            .Where(pair => pair.Second > 0)
            .GroupBy(pair => Vector3D.Of(axis => Math.Floor(2 * (pair.First - points[0])[axis] / sigma)))
            .Select(box =>
                (
                    Total: box.Sum(pair => pair.Second),
                    Moment: box.Aggregate(default(Vector3D), (sum, pair) => sum + pair.First * pair.Second)
                )
            );
        foreach (Vector3D candidate in boxes.OrderByDescending(box => box.Total).Select(box => box.Moment / box.Total))
        {
            if (centres.Count - first < most && centres.FindIndex(first, other => (other.Centre - candidate).Length < 0.9 * sigma) < 0)
                centres.Add((candidate, sigma));
        }
        Coefficients = [.. Coefficients, .. new Vector3[centres.Count - first]];
        bending =
        [
            .. centres.Select(a => centres.Select((b, i) => (i, Value: (float)Bending(a, b))).Where(entry => entry.Value != 0).ToArray()),
        ];
        Bind(points);
    }

    public override void Bind(Vector3D[] points)
    {
        byPoint = new (int, float)[points.Length][];
        Device.ForRanges(
            points.Length,
            512,
            (first, end) =>
            {
                List<(int, float)> row = [];
                for (int i = first; i < end; i++)
                    byPoint[i] = [.. Row(points[i], row)];
            }
        );
        List<(int, float)>[] columns = [.. centres.Select(_ => new List<(int, float)>())];
        for (int i = 0; i < points.Length; i++)
        {
            foreach ((int centre, float value) in byPoint[i])
                columns[centre].Add((i, value));
        }
        byCentre = Array.ConvertAll(columns, column => column.ToArray());
    }

    public override Vector3 At(Vector3D point) =>
        Product(System.Runtime.InteropServices.CollectionsMarshal.AsSpan(Row(point, [])), Coefficients);

    public override Dictionary<string, double[]> Describe() =>
        new()
        {
            ["centres"] = Flat(centres.Select(entry => entry.Centre)),
            ["sigmas"] = [.. centres.Select(entry => entry.Sigma)],
            ["coefficients"] = Flat(Coefficients),
        };

    protected override Vector3[] Evaluate(Vector3[] coefficients) => Multiply(byPoint, coefficients, 1024);

    protected override Vector3[] Spread(Vector3[] values) => Multiply(byCentre, values, 8);

    protected override Vector3[] Penalise(Vector3[] coefficients) => Multiply(bending, coefficients, 256);

    protected override float[] Diagonal(float[] weights, double stiffness)
    {
        Vector3[] sums = Spread(Array.ConvertAll(weights, weight => new Vector3(weight)));
        return [.. centres.Select((centre, i) => (float)(0.35 * sums[i].X + stiffness * Bending(centre, centre)))];
    }

    /// <summary>The integral of the product of two Gaussians' Laplacians: the squared Laplacian of their convolution.</summary>
    private static double Bending((Vector3D Centre, double Sigma) a, (Vector3D Centre, double Sigma) b)
    {
        double sum = a.Sigma * a.Sigma + b.Sigma * b.Sigma,
            q = Math.Pow((a.Centre - b.Centre).Length, 2) / sum;
        return q > 25
            ? 0
            : Math.Pow(Math.PI * Math.Pow(a.Sigma * b.Sigma, 2) / sum, 1.5) * Math.Exp(-q) * (60 - 80 * q + 16 * q * q) / (sum * sum);
    }

    [MethodImpl(AggressiveOptimization)]
    private static Vector3 Product(ReadOnlySpan<(int Index, float Value)> row, Vector3[] vector)
    {
        Vector3 sum = default;
        foreach ((int index, float value) in row)
            sum += vector[index] * value;
        return sum;
    }

    private Vector3[] Multiply((int, float)[][] rows, Vector3[] vector, int rowsAtOnce)
    {
        var result = new Vector3[rows.Length];
        Device.ForRanges(
            rows.Length,
            rowsAtOnce,
            (first, end) =>
            {
                for (int i = first; i < end; i++)
                    result[i] = Product(rows[i], vector);
            }
        );
        return result;
    }

    [MethodImpl(AggressiveOptimization)]
    private List<(int Index, float Value)> Row(Vector3D point, List<(int, float)> row)
    {
        row.Clear();
        for (int i = 0; i < centres.Count; i++)
        {
            (Vector3D centre, double sigma) = centres[i];
            double square = (point - centre).Dot(point - centre);
            if (square < Reach * sigma * sigma)
                row.Add((i, MathF.Exp((float)(-square / (sigma * sigma))) - Tail));
        }
        return row;
    }
}
