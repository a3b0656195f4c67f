using System.Text.RegularExpressions;

namespace Gpu.Registration.IO;

/// <summary>
/// Reads NIfTI-1 and -2, Analyze, NRRD, MetaImage and MGH by their contents, and writes them by their extension:
/// .nii, .nii.gz, .nrrd, .mha, .mhd, .mgh or .mgz. A failed write leaves an existing file as it was.
/// A DICOM folder is read through dcm2niix; FOLDER#N names its series N.
/// </summary>
public static partial class ImageFile
{
    private static readonly (string Extension, Action<string, StoredImage, WriteSettings> Write)[] Writers =
    [
        (".nii", NiftiWriter.Write),
        (".nii.gz", NiftiWriter.Write),
        (".nrrd", NrrdWriter.Write),
        (".mha", MetaImageFormat.Write),
        (".mhd", MetaImageFormat.Write),
        (".mgh", MghFormat.Write),
        (".mgz", MghFormat.Write),
    ];

    /// <summary>Reads a header alone.</summary>
    /// <exception cref="InputException">The file is missing, damaged or of an unknown format.</exception>
    public static ImageHeader ReadHeader(string path) => Open(SplitFrame(path).Path, source => source.Header);

    /// <summary>Reads a scalar image. For a series, choose a frame from 0, here or as "name.nii.gz[3]".</summary>
    /// <exception cref="InputException">The file is missing, damaged, of an unknown format, or not a scalar image.</exception>
    public static Image Read(string path, int? frame = null) => Read(path, frame, null);

    /// <summary>Reads a label map. Labels stored as floats must be whole numbers.</summary>
    /// <exception cref="InputException">The file cannot be read, or holds fractional values.</exception>
    public static LabelMap ReadLabels(string path, int? frame = null) => ReadLabels(path, frame, null);

    /// <summary>Reads every frame of a series.</summary>
    /// <exception cref="InputException">The file cannot be read, or is not a scalar image.</exception>
    public static IReadOnlyList<Image> ReadSeries(string path)
    {
        StoredImage stored = Load(path);
        return [.. Enumerable.Range(0, stored.Header.Frames).Select(frame => stored.ToImage(stored.Frame(frame)))];
    }

    /// <summary>Writes an image as 32-bit floats.</summary>
    public static void Write(string path, Image image) => Save(path, StoredImage.Of([image]));

    /// <summary>Writes a label map in the narrowest common integer type that holds its ids.</summary>
    public static void Write(string path, LabelMap labels) => Save(path, StoredImage.Of([labels]));

    /// <summary>Copies a file to another format, keeping its frames and, where the format allows, its data type.</summary>
    /// <exception cref="InputException">The input cannot be read, or the output would replace a part of it.</exception>
    public static void Convert(string input, string output) => Convert(input, output, null);

    internal static void Convert(string input, string output, ICollection<string>? warnings)
    {
        CheckWritable(output);
        Overwriting.Refuse([output], [input]);
        StoredImage image = Load(input, warnings);
        InputException.Require(image.Header.Kind != ComponentKind.Colour, input, StoredImage.ColourRefusal);
        Save(output, image);
    }

    internal static ImageHeader ReadHeader(string path, ICollection<string>? warnings)
    {
        ImageHeader header = ReadHeader(path);
        Warn(path, header, warnings);
        return header;
    }

    internal static Image Read(string path, int? frame, ICollection<string>? warnings)
    {
        StoredImage stored = Load(path, warnings);
        return stored.ToImage(stored.Frame(frame));
    }

    internal static LabelMap ReadLabels(string path, int? frame, ICollection<string>? warnings)
    {
        StoredImage stored = Load(path, warnings);
        return stored.ToLabels(stored.Frame(frame));
    }

    internal static StoredImage Load(string name, ICollection<string>? warnings = null)
    {
        (string path, int? frame) = SplitFrame(name);
        StoredImage stored = Open(path, source => source.Read(path));
        Warn(path, stored.Header, warnings);
        return frame is null ? stored : new(stored.Header with { Frames = 1 }, [stored.Volumes[stored.Frame(frame)]], name);
    }

    internal static void Save(string path, StoredImage image, WriteSettings settings = default) => WriterFor(path)(path, image, settings);

    /// <summary>Lets a caller refuse a bad output name before long work.</summary>
    internal static void CheckWritable(string path) => WriterFor(path);

    /// <summary>Whether the file or DICOM folder that a name means is there.</summary>
    internal static bool Exists(string name) => File.Exists(SplitFrame(name).Path) || DicomFolder.Split(SplitFrame(name).Path) is not null;

    internal static bool IsImageName(string path) =>
        Array.Exists(Writers, writer => path.EndsWith(writer.Extension, StringComparison.OrdinalIgnoreCase));

    /// <summary>The file's name without its folder and its image extensions.</summary>
    internal static string Stem(string path) => Extension().Replace(Path.GetFileName(path), "");

    /// <summary>Every file that an image is made of.</summary>
    internal static IReadOnlyList<string> Parts(string name) =>
        DicomFolder.Split(SplitFrame(name).Path) is var (folder, _)
            ? DicomFolder.Files(folder)
            : Open(SplitFrame(name).Path, source => source.Files);

    private static void Warn(string path, ImageHeader header, ICollection<string>? warnings)
    {
        foreach (string warning in header.Warnings)
            warnings?.Add($"{path}: {warning}");
    }

    /// <summary>A file that really has such a name wins over the frame syntax.</summary>
    internal static (string Path, int? Frame) SplitFrame(string name) =>
        !File.Exists(name) && FrameSuffix().Match(name) is { Success: true } match
            ? (match.Groups[1].Value, int.Parse(match.Groups[2].ValueSpan, CultureInfo.InvariantCulture))
            : (name, null);

    private static T Open<T>(string path, Func<ImageSource, T> use) =>
        DicomFolder.Split(path) is var (folder, series)
            ? InputFile.Naming(path, () => DicomFolder.Open(folder, series, use))
            : InputFile.Read(path, () => use(FormatDetection.Open(path)));

    private static Action<string, StoredImage, WriteSettings> WriterFor(string path)
    {
        InputException.Require(!Directory.Exists(path), path, "this is a folder; give the name of a file to write");
        return Array.Find(Writers, writer => path.EndsWith(writer.Extension, StringComparison.OrdinalIgnoreCase)).Write
            ?? throw new InputException(
                path,
                $"cannot tell the format to write; end the name with {string.Join(", ", Writers.Select(writer => writer.Extension))}"
            );
    }

    [GeneratedRegex(@"^(.+)\[([0-9]{1,6})\]$")]
    private static partial Regex FrameSuffix();

    [GeneratedRegex(@"\.(nii|hdr|img|nrrd|nhdr|mha|mhd|mgh|mgz)(\.gz)?(?=(\[[0-9]+\])?$)", RegexOptions.IgnoreCase)]
    private static partial Regex Extension();
}

/// <summary>How to write an image.</summary>
/// <param name="Threads">The most threads that compression may use; 0 for one a core.</param>
/// <param name="Quantum">When positive, floats may be rounded to multiples of this power of two, so that they compress.</param>
/// <param name="IsInterpolated">True for floats that seldom repeat, so that compression need not look for that.</param>
internal readonly record struct WriteSettings(int Threads, float Quantum = 0, bool IsInterpolated = false);
