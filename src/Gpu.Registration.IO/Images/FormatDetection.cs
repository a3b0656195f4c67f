using System.Text;

namespace Gpu.Registration.IO;

/// <summary>Tells image formats apart by their first bytes.</summary>
internal static class FormatDetection
{
    private const string Dicom = "convert it to NIfTI first, with dcm2niix (https://github.com/rordenlab/dcm2niix)";

    public static ImageSource Open(string path)
    {
        if (NiftiReader.HeaderOfImg(path) is { } header)
            path = header;
        byte[] head;
        using (Stream stream = DataStreams.OpenMaybeGzip(path))
            head = InputFile.Head(stream, 1024);
        InputFile.Require(
            head.Length > 0,
            new FileInfo(path).Length == 0 ? "the file is empty" : "the file is truncated: it ends before its header"
        );
        InputFile.Require(!IsDicom(path, head), $"this is a DICOM file; {Dicom}");
        if (head.AsSpan().StartsWith("NRRD"u8))
            return NrrdReader.Open(path);
        if (NiftiReader.Recognises(head))
            return NiftiReader.Open(path, head);
        if (head.AsSpan().StartsWith((ReadOnlySpan<byte>)[0, 0, 0, 1]))
            return MghFormat.Open(path, head);
        string text = Encoding.Latin1.GetString(head);
        if (text.Contains("NDims", StringComparison.Ordinal) || text.Contains("ObjectType", StringComparison.Ordinal))
            return MetaImageFormat.Open(path);
        throw new FormatException(
            text.StartsWith("version https://git-lfs", StringComparison.Ordinal)
                ? "this is a Git LFS pointer, not the image itself; fetch the data first"
                : "it is not an image in a known format (NIfTI, Analyze, NRRD, MetaImage or MGH), or its header is damaged"
        );
    }

    public static void RefuseDicomFolder(string path)
    {
        if (!Directory.Exists(path))
            return;
        var options = new EnumerationOptions
        {
            RecurseSubdirectories = true,
            MaxRecursionDepth = 3,
            IgnoreInaccessible = true,
        };
        foreach (FileInfo file in new DirectoryInfo(path).EnumerateFiles("*", options).Take(20).Where(file => file.Length > 0))
        {
            bool isDicom = InputFile.Read(
                file.FullName,
                () =>
                {
                    using FileStream stream = InputFile.Open(file.FullName);
                    return IsDicom(file.Name, InputFile.Head(stream, 132));
                }
            );
            InputException.Require(!isDicom, path, $"this is a DICOM folder; {Dicom}");
        }
    }

    private static bool IsDicom(string path, ReadOnlySpan<byte> head) =>
        (head.Length >= 132 && head[128..132].SequenceEqual("DICM"u8)) || Path.GetExtension(path).ToUpperInvariant() is ".DCM" or ".IMA";
}
