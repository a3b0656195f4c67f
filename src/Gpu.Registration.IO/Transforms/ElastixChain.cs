using System.Text.RegularExpressions;

namespace Gpu.Registration.IO;

/// <summary>An elastix result: the file of its last step, which names the one before it, and so on.</summary>
internal static partial class ElastixChain
{
    private const int MostSteps = 100;

    public static Transform Read(string path)
    {
        (List<ElastixFile> steps, List<Transform> parts) = (Steps(path), []);
        foreach (ElastixFile file in steps.AsEnumerable().Reverse())
        {
            (Transform step, bool isAdded) = InputFile.Naming(file.Path, () => (file.Step(DataOf(file)), file.IsAdded));
            parts = isAdded && parts.Count > 0 ? [Sum(ChainedTransform.Of(parts), step)] : [.. parts, step];
        }

        Grid? grid = steps[0].FixedGrid;
        if (steps.Find(step => InputFile.Naming(step.Path, () => step.IgnoresDirections)) is not { } blind)
            return ChainedTransform.Of(parts, grid);
        const string Ignored = "elastix ignored the images' orientations (UseDirectionCosines is false)";
        InputException.Require(
            grid is null || grid.Directions.SquaredDistance(Affine.Identity) < 1e-8,
            blind.Path,
            $"{Ignored}, so it does not fit these images; register again with it true"
        );
        string warning = $"{blind.Path}: {Ignored}, so it is right only if the moving image's axes are those of LPS";
        return ChainedTransform.Of(
            [.. parts, new AffineTransform(Affine.Identity) { IsPlanar = parts[0].IsPlanar, Warnings = [warning] }],
            grid
        );
    }

    /// <summary>All that <see cref="Read"/> opens.</summary>
    public static string[] Files(string path) => [.. Steps(path).SelectMany(step => new[] { step.Path, DataOf(step) }).OfType<string>()];

    /// <summary>From the last to the first.</summary>
    private static List<ElastixFile> Steps(string path)
    {
        List<ElastixFile> steps = [new(path)];
        while (steps[^1].Initial is { } name)
        {
            string earlier = Find(steps[^1].Path, name, stepsBack: 1);
            InputFile.Require(steps.Count < MostSteps, "its chain of initial transforms runs in a circle, or has over 100 steps");
            steps.Add(steps.Find(step => step.Path == earlier) ?? InputFile.Read(earlier, () => new ElastixFile(earlier)));
        }

        return steps;
    }

    private static string? DataOf(ElastixFile step) => step.DataFile is { } name ? Find(step.Path, name, stepsBack: 0) : null;

    /// <summary>
    /// elastix writes a name as it was typed, so results that have moved, or are used from another folder, name no file or another run's.
    /// What it wrote into one folder is therefore sought beside the file first.
    /// </summary>
    private static string Find(string file, string name, int stepsBack)
    {
        static int? Number(string path) =>
            StepName().Match(path) is { Success: true } match ? int.Parse(match.Groups[1].ValueSpan, CultureInfo.InvariantCulture) : null;
        InputException.Require(name.Length > 0, file, "it names a file by an empty name");
        string plain = name.Replace('\\', '/'),
            beside = TextFile.Resolve(file, Path.GetFileName(plain));
        bool isOfOneRun = Number(file) - Number(plain) == stepsBack && beside != Path.GetFullPath(file);
        InputException.Require(
            !isOfOneRun || !Path.IsPathRooted(plain) || !File.Exists(plain) || !File.Exists(beside) || AreAlike(plain, beside),
            file,
            $"it names '{plain}', but another file of that name lies beside it; correct the name in it to the one that is meant"
        );
        string[] places = [isOfOneRun ? beside : "", TextFile.Resolve(file, plain), Path.GetFullPath(plain), beside];
        return Array.Find(places, place => File.Exists(place) && place != Path.GetFullPath(file))
            ?? throw new InputException(
                file,
                $"it needs the file '{InputFile.Excerpt(name)}', which is missing; put it into the same folder"
            );
    }

    private static bool AreAlike(string one, string other) => File.ReadAllBytes(one).AsSpan().SequenceEqual(File.ReadAllBytes(other));

    private static Transform Sum(Transform first, Transform second) =>
        first is AffineTransform a && second is AffineTransform b
            ? new AffineTransform(a.Matrix.Plus(b.Matrix).Minus(Affine.Identity)) { IsPlanar = first.IsPlanar }
            : new ComputedTransform(point => first.Apply(point) + second.Apply(point) - point, second.Domain ?? first.Domain!)
            {
                IsPlanar = first.IsPlanar,
            };

    [GeneratedRegex(@"TransformParameters\.([0-9]{1,4})\.[^/\\]*$")]
    private static partial Regex StepName();
}
