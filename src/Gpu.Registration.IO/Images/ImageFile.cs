using System.Text.RegularExpressions;

namespace Gpu.Registration.IO;

/// <summary>
/// Reads NIfTI-1 and -2, Analyze, NRRD, MetaImage, MGH, TIFF, OME-Zarr, PNG, JPEG and folders of slices by their contents, and writes
/// by the extension: .nii, .nii.gz, .nrrd, .mha, .mhd, .mgh, .mgz, .ome.tif or .ome.zarr. A failed write leaves an existing file as it was.
/// A DICOM folder is read through dcm2niix; FOLDER#N names its series N. Brackets after a name choose a frame or channel, [1]; give a voxel size
/// in millimetres, [size=0.002x0.002x0.005], or an orientation, [orientation=PSL]; or read a coarser level, [level=0.016].
/// </summary>
public static partial class ImageFile
{
    /// <summary>Reads a header alone.</summary>
    /// <exception cref="InputException">The file is missing, damaged or of an unknown format.</exception>
    public static ImageHeader ReadHeader(string path) => ReadHeader(path, null);

    /// <summary>Reads a scalar image, or a colour image's brightness. For a series or channels, choose one from 0, here or as "name.nii.gz[3]".</summary>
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
    public static void Write(string path, LabelMap labels) => Save(path, StoredImage.Of([labels]), new(0) { IsLabels = true });

    /// <summary>Copies a file to another format, keeping its frames and, where the format allows, its data type. A large one passes by blocks.</summary>
    /// <exception cref="InputException">The input cannot be read, or the output would replace a part of it.</exception>
    public static void Convert(string input, string output) => Conversion.Run(input, output, new(0), null, null);

    internal static ImageHeader ReadHeader(string path, ICollection<string>? warnings)
    {
        ImageHeader header = ReadLargeHeader(path, warnings);
        InputFile.Naming(ImageName.Parse(path).Path, () => header.Grid);
        return header;
    }

    /// <summary>Of an image that may be too large to hold, so that only its <see cref="ImageHeader.Extent"/> is known.</summary>
    internal static ImageHeader ReadLargeHeader(string path, ICollection<string>? warnings = null)
    {
        var name = ImageName.Parse(path);
        ImageHeader header = Open(name.Path, source =>
        {
            if (name.Level is null)
                return Sized(name.Placed(source.Header));
            using var level = new ImageLevel(source, name, picks: false);
            return Sized(level.Image.Header) with
            {
                GeometrySource = level.IsOfPyramid ? ImageHeader.OfPyramid : level.Image.Header.GeometrySource,
            };
        });
        Warn(name.Path, header, warnings);
        return header;
    }

    /// <summary>With what its name adds, even if it then still lacks a voxel size.</summary>
    internal static ImageHeader Peek(string path)
    {
        var name = ImageName.Parse(path);
        return Open(name.Path, source => name.Placed(source.Header));
    }

    /// <summary>The same, but null for what cannot be read, and for DICOM, whose header costs a conversion.</summary>
    internal static ImageHeader? TryPeek(string path)
    {
        try
        {
            return IsDicomFolder(SplitFrame(path).Path) ? null : Peek(path);
        }
        catch (InputException)
        {
            return null;
        }
    }

    internal static Image Read(string path, int? frame, ICollection<string>? warnings, Action<double>? told = null)
    {
        StoredImage stored = Load(path, warnings, told: told);
        return frame is null && stored.Header is { Kind: ComponentKind.Colour, Frames: 1 }
            ? stored.Brightness()
            : stored.ToImage(stored.Frame(frame));
    }

    internal static LabelMap ReadLabels(string path, int? frame, ICollection<string>? warnings, Action<double>? told = null)
    {
        StoredImage stored = Load(path, warnings, isLabels: true, told);
        return stored.ToLabels(stored.Frame(frame));
    }

    /// <param name="path">With any brackets.</param>
    /// <param name="warnings">Gets the header's.</param>
    /// <param name="isLabels">True if a coarser level must pick values, and not average them.</param>
    /// <param name="told">Gets each further share of a volume that was read for a coarser level.</param>
    internal static StoredImage Load(string path, ICollection<string>? warnings = null, bool isLabels = false, Action<double>? told = null)
    {
        var name = ImageName.Parse(path);
        StoredImage stored = Open(name.Path, source =>
        {
            ImageHeader header = Sized(name.Placed(source.Header));
            int? volume = name.Frame is null ? null : header.VolumeOf(name.Frame, name.Path);
            if (source.OpenBlocks is null && header.Extent.FactorsFor(name.Level ?? 0) == new Sides(1, 1, 1))
            {
                StoredImage all = (source with { Header = header }).Read(name.Path);
                return volume is null ? all : new(all.Header.OfOneVolume(), [all.Volumes[volume.Value]], path);
            }

            using var level = new ImageLevel(source, name, isLabels, told);
            return level.Image.ToStored(volume is null ? name.Path : path, volume);
        });
        Warn(name.Path, stored.Header, warnings);
        return stored;
    }

    /// <summary>Lends an image of any size, or the one volume that its name chooses, to be read by blocks.</summary>
    internal static void WithBlocks(string path, bool isLabels, Action<BlockImage> use)
    {
        var name = ImageName.Parse(path);
        // Faults in writing must not be laid at the input's door, so only the opening is named after it.
        using ImageLevel? level = IsDicomFolder(name.Path) ? null : Open(name.Path, source => new ImageLevel(source, name, isLabels));
        BlockImage image = level?.Image ?? BlockImage.Of(Load((name with { Frame = null }).ToString(), null, isLabels));
        int? volume = name.Frame is null ? null : image.Header.VolumeOf(name.Frame, name.Path);
        use(volume is null ? image : image.OneVolume(volume.Value));
    }

    internal static void Save(string path, StoredImage image, WriteSettings settings = default) =>
        ImageWriters.For(path).Save(path, image, settings);

    /// <summary>Lets a caller refuse a bad output name before long work.</summary>
    internal static void CheckWritable(string path) => ImageWriters.For(path);

    /// <summary>Whether the file or folder that a name means is there.</summary>
    internal static bool Exists(string name) => File.Exists(SplitFrame(name).Path) || DicomFolder.Split(SplitFrame(name).Path) is not null;

    internal static bool IsImageName(string path) => ImageWriters.Find(path) is not null;

    /// <summary>The file's name without its folder, its image extensions and how it is placed.</summary>
    internal static string Stem(string path)
    {
        (string file, int? frame) = SplitFrame(path);
        return Extension().Replace(Path.GetFileName(Path.TrimEndingDirectorySeparator(file)), "")
            + (frame is null ? "" : Invariant($"[{frame}]"));
    }

    /// <summary>Every file that an image is made of.</summary>
    internal static IReadOnlyList<string> Parts(string name) =>
        SplitFrame(name).Path is var path && IsDicomFolder(path) ? DicomFolder.Files(DicomFolder.Split(path)!.Value.Folder)
        : OmeZarrReader.Recognises(path) ? OmeZarrReader.Files(path)
        : Open(path, source => source.Files);

    /// <summary>The path without any brackets, and the frame that they choose.</summary>
    internal static (string Path, int? Frame) SplitFrame(string name)
    {
        var parsed = ImageName.Parse(name);
        return (parsed.Path, parsed.Frame);
    }

    private static ImageHeader Sized(ImageHeader header) =>
        header.LacksSize
            ? throw new FormatException(
                "it does not say how large its voxels are; give that in millimetres after its name, as [size=XxYxZ], or with --voxel-size X,Y,Z where the verb has it"
            )
            : header;

    private static void Warn(string path, ImageHeader header, ICollection<string>? warnings)
    {
        foreach (string warning in header.Warnings)
            warnings?.Add($"{path}: {warning}");
    }

    /// <summary>Any folder that is no microscopy image. Pictures beside DICOM files are previews.</summary>
    internal static bool IsDicomFolder(string path) =>
        DicomFolder.Split(path) is var (folder, series)
        && (
            series is not null
            || InputFile.Naming(path, () =>
                !OmeZarrReader.Recognises(folder) && (SliceFolder.Files(folder) is [] || DicomFolder.HoldsDicom(folder))
            )
        );

    private static T Open<T>(string path, Func<ImageSource, T> use) =>
        IsDicomFolder(path) && DicomFolder.Split(path) is var (folder, series)
            ? InputFile.Naming(path, () => DicomFolder.Open(folder, series, use))
        : Directory.Exists(path)
            ? InputFile.Naming(path, () =>
                use(OmeZarrReader.Recognises(path) ? OmeZarrReader.Open(path) : SliceFolder.Open(path, SliceFolder.Files(path)))
            )
        : InputFile.Read(path, () => use(FormatDetection.Open(path)));

    [GeneratedRegex(@"\.((nii|hdr|img|nrrd|nhdr|mha|mhd|mgh|mgz)(\.gz)?|(ome\.)?(tiff?|zarr)|png|jpe?g)$", RegexOptions.IgnoreCase)]
    private static partial Regex Extension();
}
