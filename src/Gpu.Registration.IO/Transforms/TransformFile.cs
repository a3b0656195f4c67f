namespace Gpu.Registration.IO;

/// <summary>Reads and writes transforms as ITK and ANTs do: they map fixed to moving points, in LPS millimetres.</summary>
public static class TransformFile
{
    /// <summary>Reads an ITK linear transform (.mat, .tfm, .txt) or a displacement field in any image format.</summary>
    /// <exception cref="InputException">The file is missing, damaged, or of another convention.</exception>
    public static Transform Read(string path) => Read(path, null);

    /// <summary>Reads a matrix of FSL's FLIRT, which has meaning only with the grids of its reference and input images.</summary>
    /// <exception cref="InputException">The file is not a 4 x 4 text matrix.</exception>
    public static AffineTransform ReadFsl(string path, Grid fixedGrid, Grid movingGrid) =>
        new(InputFile.Read(path, () => FslMatrix.Read(TextFile.Read(path), fixedGrid, movingGrid)));

    /// <summary>
    /// Writes an affine transform as .mat (ITK's binary form), .tfm or .txt, and a field as an image.
    /// Fields are rounded by at most a thousandth of a voxel, so that they compress.
    /// </summary>
    public static void Write(string path, Transform transform) => Write(path, transform, 0);

    internal static Transform Read(string path, ICollection<string>? warnings)
    {
        AffineTransform? affine = InputFile.Read(
            path,
            () =>
            {
                byte[] head;
                using (FileStream stream = InputFile.Open(path))
                    head = InputFile.Head(stream, 512);
                InputFile.Require(
                    !head.AsSpan().StartsWith((ReadOnlySpan<byte>)[0x89, (byte)'H', (byte)'D', (byte)'F']),
                    "this is an HDF5 transform; split it first, with ANTs' CompositeTransformUtil --disassemble"
                );
                if (ItkMatFile.Recognises(head))
                    return ItkMatFile.Read(File.ReadAllBytes(path));
                string start = TextFile.Decode(head, out _);
                if (ItkTextFile.Recognises(start))
                    return ItkTextFile.Read(TextFile.Read(path));
                InputFile.Require(
                    !FslMatrix.Recognises(start),
                    "this is a plain matrix, whose convention it does not state; if it is from FSL, convert it with: gpureg transform --fsl FILE --fixed REF --moving IN --out X.mat"
                );
                InputFile.Require(!IsAffineName(path) || head.Length == 0, "it is not an ITK transform, or it is damaged");
                return null;
            }
        );
        return (Transform?)affine ?? ImageFile.Load(path, warnings).ToField();
    }

    internal static void Write(string path, Transform transform, int threads)
    {
        if (transform is DisplacementField field)
        {
            float quantum = (float)Math.ScaleB(1, Math.ILogB(field.Grid.FinestSpacing * 1.001) - 9);
            ImageFile.Save(path, StoredImage.Of(field), new(threads, quantum));
            return;
        }
        InputException.Require(
            IsAffineName(path),
            path,
            "cannot tell the format to write; end the name of an affine transform with .mat, .tfm or .txt"
        );
        if (path.EndsWith(".mat", StringComparison.OrdinalIgnoreCase))
            AtomicFile.Write(path, stream => ItkMatFile.Write(stream, (AffineTransform)transform));
        else
            AtomicFile.WriteText(path, ItkTextFile.Write((AffineTransform)transform));
    }

    internal static bool IsAffineName(string path) => Path.GetExtension(path).ToUpperInvariant() is ".MAT" or ".TFM" or ".TXT";
}
