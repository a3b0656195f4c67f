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
            .. arguments
                .Select(Split)
                .Select(
                    (argument, i) =>
                        Load(argument.Path, run) is var transform && argument.Inverted
                            ? Inverse(transform, device, i == 0 ? start : null)
                            : transform
                ),
        ];

    /// <summary>The same for a list that leads from one image to another, which may be slices at any height.</summary>
    public static List<Transform> Between(IEnumerable<string> arguments, Device device, Grid from, Grid to, JobRun run) =>
        ItkPlane.Lifted(Read(arguments, device, from, run), from, to);

    public static Transform Inverse(Transform transform, Device device, Grid? grid)
    {
        if (transform is AffineTransform affine)
            return new AffineTransform(affine.Matrix.Inverse()) { Centre = affine.Apply(affine.Centre), IsPlanar = affine.IsPlanar };
        var field = (DisplacementField)transform;
        grid = (field.IsPlanar && grid is not null ? ItkPlane.Flattened(grid) : grid) ?? field.Destination();
        return new DisplacementField(grid, Resampler.Invert(device, field, grid).Components) { IsPlanar = field.IsPlanar };
    }

    /// <summary>ANTs' word for no transform.</summary>
    private static Transform Load(string path, JobRun run) =>
        path == "identity" && !File.Exists(path) ? new AffineTransform(Affine.Identity) : TransformFile.Read(path, run.Warnings);

    [GeneratedRegex(@"^\[\s*(.+?)\s*(?:,\s*([01])\s*)?\]$")]
    private static partial Regex Brackets();
}
