using System.Text.RegularExpressions;

namespace Gpu.Registration.IO;

/// <summary>A folder with a TIFF, PNG or JPEG file for each slice, in the natural order of their names: 10 comes after 9.</summary>
internal static partial class SliceFolder
{
    /// <summary>Those of its commonest kind, so that a preview beside them does no harm; none if it is no such folder.</summary>
    public static string[] Files(string folder) =>
        [
            .. Directory
                .EnumerateFiles(folder)
                .Where(path => !Path.GetFileName(path).StartsWith('.'))
                .GroupBy(path =>
                    Path.GetExtension(path).ToUpperInvariant() switch
                    {
                        ".TIF" or ".TIFF" => 0,
                        ".PNG" => 1,
                        ".JPG" or ".JPEG" => 2,
                        _ => -1,
                    }
                )
                .Where(kind => kind.Key >= 0)
                .OrderBy(kind => (-kind.Count(), kind.Key))
                .Take(1)
                .SelectMany(kind => kind)
                .OrderBy(
                    path => Digits().Replace(Path.GetFileNameWithoutExtension(path), number => number.Value.PadLeft(20, '0')),
                    StringComparer.OrdinalIgnoreCase
                )
                .ThenBy(path => path, StringComparer.Ordinal),
        ];

    public static ImageSource Open(string folder, string[] files)
    {
        bool isTiff = Path.GetExtension(files[0]).StartsWith(".tif", StringComparison.OrdinalIgnoreCase);
        // An OME-TIFF of many files says itself where each belongs.
        if (isTiff && TiffReader.Open(files[0]) is var first && first.Files.Count >= files.Length)
            return first;
        string[] doubts = Doubts(files);
        ImageSource source = isTiff ? TiffReader.OpenSlices(files, folder) : PictureFile.Open(files, folder);
        return source with
        {
            Header = source.Header with
            {
                Format = $"a folder of {source.Header.Format} slices",
                Warnings = [.. source.Header.Warnings, .. doubts],
            },
        };
    }

    /// <summary>Refuses names that count something else beside the slices, such as channels or tiles.</summary>
    private static string[] Doubts(string[] files)
    {
        string[] names = [.. files.Select(path => Path.GetFileNameWithoutExtension(path))];
        string[][] kinds =
        [
            .. names
                .GroupBy(name => Digits().Replace(name, "#"), StringComparer.OrdinalIgnoreCase)
                .Select(kind => kind.ToArray())
                .OrderBy(kind => kind.Length),
        ];
        InputFile.Require(
            kinds.Length == 1 || !names.Any(Digits().IsMatch),
            $"its files' names differ in more than their numbers, as {InputFile.Excerpt(kinds[0][0])} and {InputFile.Excerpt(kinds[^1][0])} do; "
                + "put one stack's slices into a folder of their own"
        );
        double[][] numbers =
        [
            .. names.Select(name =>
                Digits().Matches(name).Select(number => double.Parse(number.ValueSpan, CultureInfo.InvariantCulture)).ToArray()
            ),
        ];
        double[][] counters =
        [
            .. Enumerable
                .Range(0, numbers.Min(own => own.Length))
                .Select(place => numbers.Select(own => own[^(place + 1)]).Distinct().ToArray()),
        ];
        InputFile.Require(
            counters.Any(values => values.Length == files.Length) || counters.All(values => values.Length == 1),
            $"the numbers in its files' names repeat, from {InputFile.Excerpt(names[0])} to {InputFile.Excerpt(names[^1])}, "
                + "as those of several channels or tiles do; put each stack into a folder of its own"
        );
        bool GoesRound(int place) =>
            numbers.Zip(numbers.Skip(1), (a, b) => Math.Sign(b[^(place + 1)] - a[^(place + 1)])).ToArray() is var signs
            && signs.Contains(1)
            && signs.Contains(-1);
        if (counters.Where((values, place) => 2 * values.Length <= files.Length && GoesRound(place)).Any())
            return ["a number in its files' names goes round, as a channel's or a tile's does, but every file is taken as a slice"];
        double[] counter = Array.Find(counters, values => values.Length == files.Length) ?? [],
            steps = [.. counter.Zip(counter.Skip(1), (a, b) => b - a)];
        return Array.FindIndex(steps, step => step != steps.Min()) is >= 0 and int gap
            ?
            [
                $"its slices are not numbered evenly, first from {InputFile.Excerpt(names[gap])} to {InputFile.Excerpt(names[gap + 1])}; some may be missing, which misplaces the rest",
            ]
            : [];
    }

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();
}
