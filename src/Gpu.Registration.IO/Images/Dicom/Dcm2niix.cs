using System.ComponentModel;
using System.Diagnostics;

namespace Gpu.Registration.IO;

/// <summary>Runs dcm2niix, which decodes every maker's pixels. Its own lines can name the patient, so none is passed on.</summary>
internal static class Dcm2niix
{
    public const string SlicesMissing = "dcm2niix finds slices missing in this folder";

    /// <summary>Its exit codes. It also fails when it has written a series, but cannot even out its slices.</summary>
    private const int Failed = 1,
        NoneFound = 2,
        SomeFailed = 8;

    /// <summary>Writes NUMBER.nii and NUMBER.json for each series, and returns doubts in our words.</summary>
    public static string[] ConvertFolder(string folder, string target)
    {
        (int code, string said) = Run("-b", "y", "-ba", "n", "-f", "%s", "-o", target, Path.GetFullPath(folder));
        InputFile.Require(code != NoneFound, DicomFolder.NoImage);
        InputFile.Require(
            code is 0 or SomeFailed || (code == Failed && Directory.EnumerateFiles(target, "*.nii").Any()),
            $"dcm2niix could not convert it (exit code {code}); run dcm2niix on it to see why"
        );
        return
        [
            .. said.Contains("Missing images", StringComparison.OrdinalIgnoreCase) ? [SlicesMissing] : Array.Empty<string>(),
            .. code == SomeFailed ? ["dcm2niix could not convert some of its series"] : Array.Empty<string>(),
        ];
    }

    /// <summary>Converts one file into an empty folder, and returns the image's path.</summary>
    public static string ConvertFile(string file, string target)
    {
        Run("-b", "n", "-s", "y", "-f", "slice", "-o", target, Path.GetFullPath(file));
        return Directory.GetFiles(target, "*.nii").MinBy(path => path.Length)
            ?? throw new FormatException("dcm2niix could not convert one of its slices");
    }

    /// <exception cref="Win32Exception">It is not on the PATH.</exception>
    private static (int Code, string Said) Run(params string[] arguments)
    {
        // The user's saved defaults are ignored, values keep their scale, and no volume is turned.
        var start = new ProcessStartInfo("dcm2niix", ["-g", "i", "-l", "o", "-z", "n", "-x", "i", .. arguments])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        using Process process = Process.Start(start)!;
        Task<string> errors = process.StandardError.ReadToEndAsync();
        string said = process.StandardOutput.ReadToEnd() + errors.GetAwaiter().GetResult();
        process.WaitForExit();
        return (process.ExitCode, said);
    }
}
