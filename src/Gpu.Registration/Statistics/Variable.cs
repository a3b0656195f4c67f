namespace Gpu.Registration;

/// <summary>A column of a study: a number or a group for each subject.</summary>
public sealed class Variable
{
    private Variable(string name, double[] values, string[] groups) => (Name, Values, Groups) = (name, values, groups);

    /// <summary>What messages and reports call it.</summary>
    public string Name { get; }

    /// <summary>Each subject's number, or the place of its group in <see cref="Groups"/>.</summary>
    public IReadOnlyList<double> Values { get; }

    /// <summary>The baseline, and then the other groups in the order of their names. Empty for numbers.</summary>
    public IReadOnlyList<string> Groups { get; }

    /// <summary>The numbers, or for each group but the baseline who is in it; less their means.</summary>
    internal double[][] Columns =>
        Groups.Count == 0
            ? [Centred([.. Values])]
            : [.. Enumerable.Range(1, Groups.Count - 1).Select(group => Centred([.. Values.Select(value => value == group ? 1.0 : 0)]))];

    /// <summary>A variable whose effect is a slope.</summary>
    /// <exception cref="InputException">A value is not finite.</exception>
    public static Variable Numeric(string name, IEnumerable<double> values)
    {
        double[] numbers = [.. values];
        InputException.Require(Array.TrueForAll(numbers, double.IsFinite), $"column {name}", "it holds a value that is no number");
        return new(name, numbers, []);
    }

    /// <summary>A variable whose effects are each group's difference from a baseline: by default, the group whose name sorts first.</summary>
    /// <exception cref="InputException">Nobody is in the baseline.</exception>
    public static Variable Categorical(string name, IEnumerable<string> groups, string? baseline = null)
    {
        string[] own = [.. groups],
            names = [.. own.Distinct().OrderBy(group => group != baseline).ThenBy(group => group, StringComparer.OrdinalIgnoreCase)];
        InputException.Require(
            baseline is null || names.Contains(baseline),
            $"column {name}",
            $"nobody is in the baseline '{baseline}'; its groups are {string.Join(", ", names.Take(10))}"
        );
        Dictionary<string, int> places = names.Index().ToDictionary(group => group.Item, group => group.Index);
        return new(name, Array.ConvertAll(own, group => (double)places[group]), names);
    }

    private static double[] Centred(double[] values)
    {
        double mean = values.Average();
        return Array.ConvertAll(values, value => value - mean);
    }
}
