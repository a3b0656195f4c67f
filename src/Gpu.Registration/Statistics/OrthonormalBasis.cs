namespace Gpu.Registration;

/// <summary>Columns of one value a subject, made orthonormal in turn. The blocks' means are not among them: taking those out is cheaper.</summary>
internal sealed class OrthonormalBasis
{
    /// <summary>What rounding can leave of a column that follows from the others.</summary>
    private const double Dependent = 1e-7;

    private readonly int[]? blockOf;
    private readonly bool[] isAbsent;
    private readonly int[] blockSizes;

    /// <param name="blockOf">Each subject's block; null for a model without a mean.</param>
    /// <param name="isAbsent">Those who do not count, and are zero in every column.</param>
    public OrthonormalBasis(int[]? blockOf, bool[] isAbsent)
    {
        (this.blockOf, this.isAbsent, blockSizes) = (blockOf, isAbsent, new int[blockOf?.Max() + 1 ?? 0]);
        for (int i = 0; i < blockOf?.Length; i++)
            blockSizes[blockOf[i]] += isAbsent[i] ? 0 : 1;
    }

    public List<double[]> Columns { get; } = [];

    public int Freedom => isAbsent.Count(absent => !absent) - blockSizes.Count(size => size > 0) - Columns.Count;

    public static double Dot(double[] a, double[] b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    /// <summary>Adds what is new in a column, and returns that part's share of its length; 0 if nothing is.</summary>
    public double Add(double[] column)
    {
        double[] rest = [.. column.Select((value, i) => isAbsent[i] ? 0 : value)];
        double before = Math.Sqrt(Dot(rest, rest));
        // A second pass takes out what the first one's rounding left.
        RemoveInPlace(rest, Columns.Count);
        RemoveInPlace(rest, Columns.Count);
        double after = Math.Sqrt(Dot(rest, rest));
        if (after <= Dependent * before)
            return 0;
        Columns.Add(Array.ConvertAll(rest, value => value / after));
        return after / before;
    }

    /// <summary>Takes the blocks' means and the first so many columns out of values, which must be zero for the absent.</summary>
    public void RemoveInPlace(double[] values, int columns)
    {
        if (blockOf is not null)
            RemoveMeans(values, blockOf);
        for (int c = 0; c < columns; c++)
        {
            (double[] column, double along) = (Columns[c], Dot(Columns[c], values));
            for (int i = 0; i < values.Length; i++)
                values[i] -= along * column[i];
        }
    }

    private void RemoveMeans(double[] values, int[] blocks)
    {
        const int MostOnStack = 256;
        Span<double> means = blockSizes.Length <= MostOnStack ? stackalloc double[blockSizes.Length] : new double[blockSizes.Length];
        means.Clear();
        for (int i = 0; i < values.Length; i++)
            means[blocks[i]] += values[i];
        for (int block = 0; block < means.Length; block++)
            means[block] /= Math.Max(blockSizes[block], 1);
        for (int i = 0; i < values.Length; i++)
            values[i] -= isAbsent[i] ? 0 : means[blocks[i]];
    }
}
