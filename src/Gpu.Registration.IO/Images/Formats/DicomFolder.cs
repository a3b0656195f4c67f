using System.ComponentModel;
using System.Diagnostics;
using System.Text.Json;

namespace Gpu.Registration.IO;

/// <summary>
/// A folder of DICOM files, read through dcm2niix. FOLDER#N names its series N. Only the voxels, their places and their timing
/// are taken, and the converted files are deleted at once.
/// </summary>
internal static class DicomFolder
{
    private const string Program = "dcm2niix";

    /// <summary>dcm2niix's exit codes for no image found, and for some series converted and others not.</summary>
    private const int NoneFound = 2,
        SomeFailed = 8;

    /// <summary>Its own lines can name the patient, so we say in our words what they mean.</summary>
    private static readonly (string Sign, string Meaning)[] Doubts =
    [
        ("Missing images", "dcm2niix finds slices missing in this folder"),
        (
            "Interslice distance varies",
            "the slices of a series in this folder are unevenly spaced, or some are missing; dcm2niix resamples those"
        ),
    ];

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

    public static T Open<T>(string folder, string? series, Func<ImageSource, T> use)
    {
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("gpureg-dicom-");
        try
        {
            string[] warnings = Convert(folder, scratch.FullName);
            ImageSource source = FormatDetection.Open(Choose(folder, series, scratch.GetFiles("*.nii")));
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
        // The user's saved defaults are ignored, and files are named by their series' numbers.
        var start = new ProcessStartInfo(
            Program,
            ["-g", "i", "-b", "y", "-ba", "y", "-z", "n", "-x", "i", "-f", "%s", "-o", target, Path.GetFullPath(folder)]
        )
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        try
        {
            using Process process = Process.Start(start)!;
            Task<string> errors = process.StandardError.ReadToEndAsync();
            string said = process.StandardOutput.ReadToEnd() + errors.GetAwaiter().GetResult();
            process.WaitForExit();
            InputFile.Require(process.ExitCode != NoneFound, "this is a folder, and holds no DICOM image");
            InputFile.Require(
                process.ExitCode is 0 or SomeFailed,
                $"dcm2niix could not convert it (exit code {process.ExitCode}); run dcm2niix on it to see why"
            );
            return
            [
                .. Doubts.Where(doubt => said.Contains(doubt.Sign, StringComparison.OrdinalIgnoreCase)).Select(doubt => doubt.Meaning),
                .. process.ExitCode == SomeFailed ? ["dcm2niix could not convert some of its series"] : Array.Empty<string>(),
            ];
        }
        catch (Win32Exception exception)
        {
            throw new FormatException(
                Files(folder).Take(50).Any(StartsAsDicom)
                    ? "a DICOM folder is read through dcm2niix, which is not on the PATH; get it with 'apt install dcm2niix', "
                        + "'conda install -c conda-forge dcm2niix', or from https://github.com/rordenlab/dcm2niix"
                    : "this is a folder, and holds no DICOM image",
                exception
            );
        }
    }

    private static bool StartsAsDicom(string path)
    {
        using FileStream stream = InputFile.Open(path);
        return IsDicom(path, InputFile.Head(stream, 132));
    }

    /// <summary>Where dcm2niix has evened out the slices or undone a gantry's tilt, that copy stands for the series.</summary>
    private static string Choose(string folder, string? series, FileInfo[] converted)
    {
        static string Key(FileInfo file) => Path.GetFileNameWithoutExtension(file.Name).Split(["_Eq", "_Tilt"], StringSplitOptions.None)[0];
        FileInfo[] all =
        [
            .. converted
                .GroupBy(Key)
                .Select(copies => copies.MaxBy(file => file.Name.Length)!)
                .OrderBy(file => Key(file).Length)
                .ThenBy(Key, StringComparer.Ordinal),
        ];
        InputFile.Require(all.Length > 0, "this is a folder, and holds no DICOM image");
        if (Array.FindAll(all, file => series is null || Key(file) == series) is [var only])
            return only.FullName;
        throw new FormatException(
            (series is null ? $"it holds {all.Length} series" : $"it has no series {InputFile.Excerpt(series)}")
                + $"; choose one by adding # and its number to the name, as in \"{folder}#{Key(all[0])}\"."
                + string.Concat(
                    all.Select(file =>
                        $"\n  #{Key(file),-8}{FormatDetection.Open(file.FullName).Header.Grid}  {Description(Path.Combine(file.DirectoryName!, Key(file) + ".json"))}"
                    )
                )
        );
    }

    private static string Description(string sidecar)
    {
        try
        {
            using var json = JsonDocument.Parse(File.ReadAllText(sidecar));
            return
                json.RootElement.TryGetProperty("SeriesDescription", out JsonElement text)
                || json.RootElement.TryGetProperty("ProtocolName", out text)
                ? InputFile.Excerpt(text.ToString())
                : "";
        }
        catch (Exception exception) when (exception is JsonException or IOException)
        {
            return "";
        }
    }
}
