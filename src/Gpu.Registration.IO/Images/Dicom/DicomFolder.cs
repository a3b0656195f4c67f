using System.ComponentModel;

namespace Gpu.Registration.IO;

/// <summary>
/// A folder of DICOM files, read through dcm2niix. FOLDER#N names its series N. Only the voxels, their places and their timing
/// are taken, and the converted files are deleted at once.
/// </summary>
internal static class DicomFolder
{
    public const string NoImage = "this is a folder, and holds no DICOM image, slices or OME-Zarr";

    /// <summary>The folder and the series that a name stands for; null when it is not a folder's.</summary>
    public static (string Folder, string? Series)? Split(string name) =>
        Directory.Exists(name) ? (name, null)
        : !File.Exists(name) && name.LastIndexOf('#') is > 0 and int mark && Directory.Exists(name[..mark])
            ? (name[..mark], name[(mark + 1)..])
        : null;

    /// <summary>As deep as dcm2niix looks, in an order that does not depend on the file system.</summary>
    public static string[] Files(string folder) =>
        [
            .. Directory
                .EnumerateFiles(folder, "*", new EnumerationOptions { RecurseSubdirectories = true, MaxRecursionDepth = 5 })
                .Order(StringComparer.Ordinal),
        ];

    public static bool IsDicom(string path, ReadOnlySpan<byte> head) =>
        (head.Length >= 132 && head[128..132].SequenceEqual("DICM"u8)) || Path.GetExtension(path).ToUpperInvariant() is ".DCM" or ".IMA";

    /// <summary>By its first files that are no pictures.</summary>
    public static bool HoldsDicom(string folder) => Files(folder).Except(SliceFolder.Files(folder)).Take(50).Any(StartsAsDicom);

    public static T Open<T>(string folder, string? series, Func<ImageSource, T> use)
    {
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("gpureg-dicom-");
        try
        {
            string[] warnings = Convert(folder, scratch.FullName);
            ConvertedSeries[] all = ConvertedSeries.In(scratch.FullName);
            ConvertedSeries chosen = Choose(folder, series, all);
            ImageSource source = DicomPlacement.Open(chosen, all, Files(folder).Select(DicomHeader.Read).OfType<DicomHeader>());
            // Its positions have told whether any slice is missing, and dcm2niix goes by the files' numbers.
            if (source.Header is { GeometrySource: DicomSlices.Source, Frames: 1 })
                warnings = [.. warnings.Except([Dcm2niix.SlicesMissing])];
            return use(
                source with
                {
                    Header = source.Header with { Format = "DICOM, through dcm2niix", Warnings = [.. source.Header.Warnings, .. warnings] },
                }
            );
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    private static string[] Convert(string folder, string target)
    {
        try
        {
            return Dcm2niix.ConvertFolder(folder, target);
        }
        catch (Win32Exception exception)
        {
            throw new FormatException(
                HoldsDicom(folder)
                    ? "a DICOM folder is read through dcm2niix, which is not on the PATH; get it with 'apt install dcm2niix', "
                        + "'conda install -c conda-forge dcm2niix', or from https://github.com/rordenlab/dcm2niix"
                    : NoImage,
                exception
            );
        }
    }

    private static bool StartsAsDicom(string path)
    {
        using FileStream stream = InputFile.Open(path);
        return IsDicom(path, InputFile.Head(stream, 132));
    }

    private static ConvertedSeries Choose(string folder, string? series, ConvertedSeries[] all)
    {
        InputFile.Require(all.Length > 0, NoImage);
        if (Array.FindAll(all, one => series is null || one.Key == series) is [var only])
            return only;
        throw new FormatException(
            (series is null ? $"it holds {all.Length} series" : $"it has no series {InputFile.Excerpt(series)}")
                + $"; choose one by adding # and its number to the name, as in \"{folder}#{all[0].Key}\"."
                + string.Concat(all.Select(one => $"\n  {one}"))
        );
    }
}
