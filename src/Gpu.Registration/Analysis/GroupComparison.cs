using MathNet.Numerics.LinearAlgebra;

namespace Gpu.Registration;

/// <summary>Whether two groups differ in shape, by Hotelling's T-squared, and how, by Fisher's linear discriminant.</summary>
public sealed class GroupComparison
{
    private readonly Vector<double> middle,
        direction;
    private readonly double separation;

    private GroupComparison(Vector<double>[] points, bool[] inSecond)
    {
        Vector<double> Mean(bool second) =>
            points.Where((_, i) => inSecond[i] == second).Aggregate((a, b) => a + b) / inSecond.Count(member => member == second);
        (Vector<double> first, Vector<double> second) = (Mean(false), Mean(true));
        Matrix<double> pooled =
            points.Select((point, i) => point - (inSecond[i] ? second : first)).Select(v => v.OuterProduct(v)).Aggregate((a, b) => a + b)
            / (points.Length - 2);
        (middle, Difference) = ((first + second) / 2, [.. second - first]);
        direction = (pooled + CreateMatrix.DenseIdentity<double>(first.Count) * (1e-12 * pooled.Trace() + 1e-30)).Solve(second - first);
        separation = direction * (second - first);
        TSquared = separation * inSecond.Count(member => member) * inSecond.Count(member => !member) / points.Length;
    }

    /// <summary>Hotelling's statistic.</summary>
    public double TSquared { get; }

    /// <summary>The share of random regroupings, the true one included, that differ at least as much.</summary>
    public double PValue { get; private init; }

    /// <summary>The share of subjects that a discriminant fitted without them puts in their own group.</summary>
    public double LeaveOneOutAccuracy { get; private init; }

    /// <summary>The second group's mean scores less the first's.</summary>
    public IReadOnlyList<double> Difference { get; }

    /// <summary>The discriminant's weight for each mode.</summary>
    public IReadOnlyList<double> Weights => [.. direction * (2 / separation)];

    /// <summary>The scores halfway between the groups' means.</summary>
    internal IReadOnlyList<double> Middle => [.. middle];

    /// <summary>Compares two groups. The result repeats: the permutations are seeded.</summary>
    /// <param name="scores">Each subject's scores, which must have been found without knowledge of the groups.</param>
    /// <param name="inSecond">For each subject, whether it is in the second group.</param>
    /// <param name="permutations">The number of random regroupings.</param>
    /// <exception cref="InputException">A group has fewer than two subjects, or there are too many modes for them.</exception>
    public static GroupComparison Of(IReadOnlyList<IReadOnlyList<double>> scores, IReadOnlyList<bool> inSecond, int permutations = 9999)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(inSecond.Count, scores.Count);
        ArgumentOutOfRangeException.ThrowIfLessThan(permutations, 1);
        (int n, int second) = (scores.Count, inSecond.Count(member => member));
        InputException.Require(second >= 2 && n - second >= 2, "the groups", "each needs at least two subjects");
        InputException.Require(
            scores[0].Count <= n - 3,
            "modes",
            $"{n} subjects allow a test of at most {n - 3} modes, not {scores[0].Count}"
        );
        Vector<double>[] points = [.. scores.Select(row => CreateVector.DenseOfEnumerable(row))];
        bool[] groups = [.. inSecond];
        bool IsClassifiedRight(int i) =>
            new GroupComparison([.. points[..i], .. points[(i + 1)..]], [.. groups[..i], .. groups[(i + 1)..]]).Score(scores[i]) > 0
            == groups[i];
        return new(points, groups)
        {
            PValue = Permute(points, groups, permutations),
            LeaveOneOutAccuracy = (double)Enumerable.Range(0, n).Count(IsClassifiedRight) / n,
        };
    }

    /// <summary>Fisher's discriminant, scaled so that the first group's mean is -1 and the second's 1.</summary>
    public double Score(IReadOnlyList<double> scores) => 2 * (direction * (CreateVector.DenseOfEnumerable(scores) - middle)) / separation;

    /// <summary>The probability of the second group, if both are Gaussian and equally likely beforehand.</summary>
    public double ProbabilityOfSecond(IReadOnlyList<double> scores) => 1 / (1 + Math.Exp(-Score(scores) * separation / 2));

    /// <summary>Once the scores are whitened by their total scatter, T-squared rises with the length of one group's sum.</summary>
    private static double Permute(Vector<double>[] points, bool[] groups, int permutations)
    {
        Vector<double> centre = points.Aggregate((a, b) => a + b) / points.Length;
        double[][] whitened = CreateMatrix.DenseOfRowVectors(points.Select(point => point - centre)).QR().Q.ToRowArrays();
        double Statistic(bool[] members) =>
            Enumerable.Range(0, centre.Count).Sum(k => Math.Pow(whitened.Where((_, i) => members[i]).Sum(row => row[k]), 2));
        double observed = Statistic(groups) * (1 - 1e-10);
        var random = new Random(1);
        bool[] shuffled = [.. groups];
        int asLarge = 1;
        for (int i = 0; i < permutations; i++)
        {
            random.Shuffle(shuffled);
            asLarge += Statistic(shuffled) >= observed ? 1 : 0;
        }
        return asLarge / (permutations + 1.0);
    }
}
