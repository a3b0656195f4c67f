namespace Gpu.Registration.IO;

/// <summary>Keeps outputs off the files that a job reads, whatever names and links lead to them.</summary>
internal static class Overwriting
{
    private const int MostLinks = 40;

    /// <summary>The usual file systems of Windows and macOS ignore case.</summary>
    private static readonly StringComparer Names = OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;

    /// <param name="outputs">Files that will be written or deleted.</param>
    /// <param name="inputs">Files or folders. An image stands for its data files too.</param>
    /// <exception cref="InputException">One would be lost.</exception>
    public static void Refuse(IReadOnlyList<string> outputs, IEnumerable<string> inputs)
    {
        string[] written = [.. outputs.SelectMany(output => new[] { output, MetaImageFormat.DataFileOf(output) }).OfType<string>()];
        var seen = new HashSet<string>(Names);
        foreach (string output in written)
            InputException.Require(seen.Add(Real(output)), output, "two outputs have this name");
        HashSet<string> folders = inputs
            .Select(input => ImageFile.SplitFrame(input).Path)
            .Where(Directory.Exists)
            .Select(path => Real(path))
            .ToHashSet(Names);
        foreach (string output in written.Where(output => Path.GetExtension(output).StartsWith(".tif", StringComparison.OrdinalIgnoreCase)))
            InputException.Require(
                !folders.Contains(Path.GetDirectoryName(Real(output))!),
                output,
                "it would lie among the input's slices; write somewhere else"
            );
        // Only a file that exists can be lost, and finding an image's parts means opening it.
        if (!Array.Exists(written, Path.Exists))
            return;
        HashSet<string> read = inputs.SelectMany(Parts).Select(path => Real(path)).ToHashSet(Names);
        foreach (string output in written)
            InputException.Require(
                !read.Contains(Real(output)) && !IsAround(output, read),
                output,
                "it is both an input and an output; write somewhere else"
            );
        foreach (string output in outputs)
            InputException.Require(
                File.Exists(output) || !File.Exists(MetaImageFormat.DataFileOf(output)),
                output,
                $"its voxels would replace {MetaImageFormat.DataFileOf(output)}, which belongs to another file; choose another name, or .mha"
            );
    }

    /// <summary>Whether an output is a folder, as an OME-Zarr is, that holds one of some files.</summary>
    private static bool IsAround(string output, IEnumerable<string> files) =>
        Directory.Exists(output)
        && Real(output) + Path.DirectorySeparatorChar is var folder
        && files.Any(file => Names.Equals(file[..Math.Min(file.Length, folder.Length)], folder));

    private static IEnumerable<string> Parts(string input) =>
        [ImageFile.SplitFrame(input).Path, .. IfReadable(ImageFile.Parts, input), .. IfReadable(TransformFile.ChainOf, input)];

    private static IReadOnlyList<string> IfReadable(Func<string, IReadOnlyList<string>> partsOf, string input)
    {
        try
        {
            return partsOf(input);
        }
        catch (InputException)
        {
            // It is of another kind, or reading it will say what is wrong.
            return [];
        }
    }

    private static string Real(string path) =>
        path.Length == 0 || path.Contains('\0', StringComparison.Ordinal)
            ? path
            : Real(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)), MostLinks);

    /// <summary>With the links of every folder on the way followed. A link's own ".." counts from where it really lies.</summary>
    private static string Real(string path, int links)
    {
        if (Path.GetDirectoryName(path) is not { } parent)
            return path;
        string folder = Real(parent, links),
            place = Path.GetFullPath(Path.Join(folder, Path.GetFileName(path)));
        return links > 0 && new FileInfo(place).LinkTarget is { } target
            ? Real(Path.TrimEndingDirectorySeparator(Path.Combine(folder, target)), links - 1)
            : place;
    }
}
