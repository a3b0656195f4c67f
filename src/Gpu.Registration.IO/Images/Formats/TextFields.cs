namespace Gpu.Registration.IO;

/// <summary>The fields of a text header. Names match whatever their case and spacing.</summary>
internal sealed class TextFields
{
    private const int MostLines = 100_000;

    private readonly Dictionary<string, string> values = new(StringComparer.OrdinalIgnoreCase);

    public string? this[string name] => values.GetValueOrDefault(Key(name));

    public static List<string> RemainingLines(Stream stream)
    {
        List<string> lines = [];
        while (lines.Count < MostLines && DataStreams.ReadLine(stream) is { } line)
        {
            if (line.Trim().Length > 0)
                lines.Add(line.Trim());
        }
        return lines;
    }

    public void Add(string name, string value)
    {
        InputFile.Require(values.Count < MostLines, "its header never ends");
        values[Key(name)] = value;
    }

    /// <summary>The first of the named fields that is present, which must hold at least so many numbers.</summary>
    public double[]? Numbers(int count, params string[] names)
    {
        if (Array.Find(names, name => this[name] is not null) is not { } found)
            return null;
        double[] numbers = InputFile.Numbers(this[found]!, $"its field '{found}'");
        InputFile.Require(numbers.Length >= count, $"its field '{found}' holds {numbers.Length} number(s), not {count}");
        return numbers;
    }

    public long? Whole(string name) => this[name] is null ? null : Sizes(name, 1)[0];

    public long[] Sizes(string name, int count)
    {
        double[] numbers = Numbers(count, name) ?? throw new FormatException($"its header lacks the field '{name}'");
        InputFile.Require(
            Array.TrueForAll(numbers, number => double.IsInteger(number) && Math.Abs(number) < 1e15),
            $"its field '{name}' must hold whole numbers"
        );
        return Array.ConvertAll(numbers[..count], number => (long)number);
    }

    private static string Key(string name) => name.Replace(" ", "", StringComparison.Ordinal);
}
