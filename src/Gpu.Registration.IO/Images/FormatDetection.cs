using System.Text;

namespace Gpu.Registration.IO;

/// <summary>Tells image formats apart by their first bytes.</summary>
internal static class FormatDetection
{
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
        InputFile.Require(!DicomFolder.IsDicom(path, head), "this is one DICOM file; give the folder of its series");
        if (head.AsSpan().StartsWith("NRRD"u8))
            return NrrdReader.Open(path);
        if (TiffReader.Recognises(head))
            return TiffReader.Open(path);
        if (PictureFile.Recognises(head))
            return PictureFile.Open([path], path);
        if (NiftiReader.Recognises(head))
            return NiftiReader.Open(path, head);
        if (MghFormat.Recognises(head))
            return MghFormat.Open(path, head);
        string text = Encoding.Latin1.GetString(head);
        if (text.Contains("NDims", StringComparison.Ordinal) || text.Contains("ObjectType", StringComparison.Ordinal))
            return MetaImageFormat.Open(path);
        throw new FormatException(
            text.StartsWith("version https://git-lfs", StringComparison.Ordinal)
                ? "this is a Git LFS pointer, not the image itself; fetch the data first"
                : "it is not an image in a known format (NIfTI, Analyze, NRRD, MetaImage, MGH, TIFF, PNG or JPEG), or its header is damaged"
        );
    }
}
