using System.Text.RegularExpressions;

namespace Gpu.Registration.Workflows;

/// <summary>Reads lists of transforms. A name written as inverse:FILE, or as ANTs' [FILE,1], stands for the inverse.</summary>
internal static partial class TransformArguments
{
    public static (string Path, bool Inverted) Split(string argument) =>
        argument switch
        {
            _ when File.Exists(argument) => (argument, false),
            ['[', .., ']'] when Brackets().Match(argument) is { Success: true } match => (
                match.Groups[1].Value,
                match.Groups[2].Value == "1"
            ),
            _ => argument.StartsWith("inverse:", StringComparison.Ordinal) ? (argument["inverse:".Length..], true) : (argument, false),
        };

    /// <param name="arguments">The names, as typed.</param>
    /// <param name="device">For inverting fields.</param>
    /// <param name="start">The grid whose points enter the list, if known: the best place for the inverse of a first field.</param>
    /// <param name="run">Gets warnings.</param>
    public static List<Transform> Read(IEnumerable<string> arguments, Device device, Grid? start, JobRun run) =>
        [
            .. arguments.Select(
                (argument, i) =>
                    TransformFile.Single(Load(argument, run, one => Inverse(one, device, i == 0 ? start : null)), Split(argument).Path)
            ),
        ];

    /// <summary>The same for a list that leads from one image to another, which may be slices at any height.</summary>
    public static List<Transform> Between(IEnumerable<string> arguments, Device device, Grid from, Grid to, JobRun run) =>
        ItkPlane.Lifted(Read(arguments, device, from, run), from, to);

    /// <summary>The same for a series: one list for all its frames, or one for each where a file holds a transform for each.</summary>
    public static List<Transform>[] ForFrames(IReadOnlyList<string> arguments, int frames, Device device, Grid from, Grid to, JobRun run)
    {
        Transform[][] files =
        [
            .. arguments.Select((argument, i) => Load(argument, run, one => Inverse(one, device, i == 0 ? from : null))),
        ];
        foreach ((string argument, Transform[] list) in arguments.Zip(files))
        {
            if (frames == 1)
                TransformFile.Single(list, Split(argument).Path);
            InputException.Require(
                list.Length == 1 || list.Length == frames,
                Split(argument).Path,
                $"it holds a list of {list.Length} transforms, but the series has {frames} frames"
            );
        }

        List<Transform> Of(int frame) => ItkPlane.Lifted([.. files.Select(list => list[frame % list.Length])], from, to);
        return [.. Enumerable.Range(0, files.Any(list => list.Length > 1) ? frames : 1).Select(Of)];
    }

    /// <summary>The whole list as one transform, whose inverses are solved at each point.</summary>
    public static Transform ForPoints(IEnumerable<string> arguments, JobRun run) =>
        ChainedTransform.Of([
            .. arguments.Select(argument => TransformFile.Single(Load(argument, run, one => one.Inverted()), Split(argument).Path)),
        ]);

    public static Transform Inverse(Transform transform, Device device, Grid? grid)
    {
        if (transform is not DisplacementField field)
            return transform.Inverted();
        grid = (field.IsPlanar && grid is not null ? ItkPlane.Flattened(grid) : grid) ?? field.Destination();
        return new DisplacementField(grid, Resampler.Invert(device, field, grid).Components) { IsPlanar = field.IsPlanar };
    }

    /// <summary>"identity" is ANTs' word for no transform.</summary>
    private static Transform[] Load(string argument, JobRun run, Func<Transform, Transform> invert)
    {
        (string path, bool inverted) = Split(argument);
        IReadOnlyList<Transform> list =
            path == "identity" && !File.Exists(path) ? [new AffineTransform(Affine.Identity)] : TransformFile.ReadList(path, run.Warnings);
        return [.. inverted ? list.Select(invert) : list];
    }

    [GeneratedRegex(@"^\[\s*(.+?)\s*(?:,\s*([01])\s*)?\]$")]
    private static partial Regex Brackets();
}
