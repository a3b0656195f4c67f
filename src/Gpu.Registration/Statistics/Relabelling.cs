namespace Gpu.Registration;

/// <summary>
/// Draws a design's permutations within its blocks, or its sign flips. Freedman and Lane move the residuals from the covariates;
/// moving the model's rows the other way gives the same fit, and leaves the residuals where they lie.
/// </summary>
internal sealed class Relabelling(StudyDesign design, int seed)
{
    private const int Together = PermutedFitKernel.Together;

    private readonly Random random = new(seed);
    private readonly int[][] blocks = Members(design);
    private readonly IReadOnlyList<double[]> columns = LeastSquares.OfAll(design).Columns;

    /// <summary>The share of all relabellings that give the observed statistic again, whatever the data.</summary>
    public static double LeastP(StudyDesign design)
    {
        if (design.Tested is not { } tested)
            return Math.Pow(2, 1 - design.Subjects);
        static double LogFactorial(int count) => Enumerable.Range(1, count).Sum(factor => Math.Log(factor));
        static double LogOrders<T>(IEnumerable<T> items)
            where T : notnull => items.CountBy(item => item).Sum(same => LogFactorial(same.Value));
        double[][] blocks = Array.ConvertAll(Members(design), members => members.Select(i => tested.Values[i]).Order().ToArray());
        double arrangements = blocks.Sum(values => LogFactorial(values.Length) - LogOrders(values)),
            // Groups of one size can trade names, and evenly spread numbers can be reversed.
            twins = design.IsFTest
                ? LogOrders(tested.Groups.Select((_, group) => string.Join(' ', blocks.Select(values => values.Count(v => v == group)))))
                : Math.Log(Array.TrueForAll(blocks, IsSymmetric) ? 2 : 1);
        return Math.Min(Math.Exp(twins - arrangements), 1);
    }

    /// <summary>The model under the next so many relabellings, as <see cref="PermutedFitKernel"/> reads it.</summary>
    public (float[] Values, Grid Grid) Next(int count)
    {
        var grid = Grid.Plain(design.Subjects * Together, columns.Count, (count + Together - 1) / Together);
        (var values, var rows, var signs) = (new float[grid.Count], new int[design.Subjects], new int[design.Subjects]);
        for (int drawn = 0; drawn < count; drawn++)
        {
            Draw(rows, signs);
            foreach ((int c, double[] column) in columns.Index())
            {
                int first = grid.IndexOf(drawn % Together, c, drawn / Together);
                for (int i = 0; i < rows.Length; i++)
                    values[first + i * Together] = (float)(signs[i] * column[rows[i]]);
            }
        }

        return (values, grid);
    }

    private static int[][] Members(StudyDesign design) =>
        [.. Enumerable.Range(0, design.Subjects).GroupBy(i => design.BlockOf[i]).Select(block => block.ToArray())];

    private static bool IsSymmetric(double[] sorted) =>
        sorted.Select((value, i) => Math.Abs(value + sorted[^(i + 1)] - sorted[0] - sorted[^1])).Max() <= 1e-9 * (sorted[^1] - sorted[0]);

    private void Draw(int[] rows, int[] signs)
    {
        foreach (int[] members in blocks)
        {
            int[] shuffled = [.. members];
            if (design.Tested is not null)
                random.Shuffle(shuffled);
            for (int i = 0; i < members.Length; i++)
                (rows[members[i]], signs[members[i]]) = (shuffled[i], design.Tested is null ? 2 * random.Next(2) - 1 : 1);
        }
    }
}
