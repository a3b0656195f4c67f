namespace Gpu.Registration.IO;

/// <summary>Reads and writes transforms as ITK and ANTs do: they map fixed to moving points, in LPS millimetres.</summary>
public static class TransformFile
{
    /// <summary>Reads an ITK transform (.mat, .tfm, .txt, .h5), a FreeSurfer .lta, or a field in any image format. A composite comes as one transform.</summary>
    /// <exception cref="InputException">The file is missing, damaged, or of another convention.</exception>
    public static Transform Read(string path) => Read(path, null);

    /// <summary>Reads a matrix of FSL's FLIRT, which has meaning only with the grids of its reference and input images.</summary>
    /// <exception cref="InputException">The file is not a 4 x 4 text matrix.</exception>
    public static AffineTransform ReadFsl(string path, Grid fixedGrid, Grid movingGrid) =>
        new(InputFile.Read(path, () => FslMatrix.Read(TextFile.Read(path), fixedGrid, movingGrid)));

    /// <summary>
    /// Writes an affine transform as .mat (ITK's binary form), .tfm or .txt, a field as an image, and either as .h5.
    /// Fields are rounded by at most a thousandth of a voxel, so that they compress.
    /// </summary>
    public static void Write(string path, Transform transform) => Write(path, transform, 0);

    internal static Transform Read(string path, ICollection<string>? warnings)
    {
        Transform? other = InputFile.Read<Transform?>(
            path,
            () =>
            {
                byte[] head;
                using (FileStream stream = InputFile.Open(path))
                    head = InputFile.Head(stream, 512);
                if (ItkHdf5File.Recognises(head))
                    return ItkHdf5File.Read(path);
                if (ItkMatFile.Recognises(head))
                    return ItkMatFile.Read(File.ReadAllBytes(path));
                string start = TextFile.Decode(head, out _);
                if (ItkTextFile.Recognises(start))
                    return ItkTextFile.Read(TextFile.Read(path));
                if (LtaFile.Recognises(path, start))
                    return LtaFile.Read(TextFile.Read(path));
                InputFile.Require(
                    !FslMatrix.Recognises(start),
                    "this is a plain matrix, whose convention it does not state; if it is from FSL, convert it with: gpureg transform --fsl FILE --fixed REF --moving IN --out X.mat"
                );
                InputFile.Require(
                    !(IsAffineName(path) || IsHdf5Name(path)) || head.Length == 0,
                    "it is not an ITK transform, or it is damaged"
                );
                return null;
            }
        );
        return other ?? ImageFile.Load(path, warnings).ToField();
    }

    internal static void Write(string path, Transform transform, int threads)
    {
        if (IsHdf5Name(path))
        {
            InputException.Require(
                transform is not DisplacementField { Grid.Count: > 80_000_000 },
                path,
                "a field of over 80 million voxels must be written as an image"
            );
            AtomicFile.Write(path, stream => ItkHdf5File.Write(stream, transform));
            return;
        }
        if (transform is DisplacementField field)
        {
            float quantum = (float)Math.ScaleB(1, Math.ILogB(field.Grid.FinestSpacing * 1.001) - 9);
            ImageFile.Save(path, StoredImage.Of(field), new(threads, quantum));
            return;
        }
        InputException.Require(
            IsAffineName(path),
            path,
            "cannot tell the format to write; end the name of an affine transform with .mat, .tfm, .txt or .h5"
        );
        if (path.EndsWith(".mat", StringComparison.OrdinalIgnoreCase))
            AtomicFile.Write(path, stream => ItkMatFile.Write(stream, (AffineTransform)transform));
        else
            AtomicFile.WriteText(path, ItkTextFile.Write((AffineTransform)transform));
    }

    internal static bool IsAffineName(string path) => Path.GetExtension(path).ToUpperInvariant() is ".MAT" or ".TFM" or ".TXT";

    internal static bool IsHdf5Name(string path) => Path.GetExtension(path).ToUpperInvariant() is ".H5" or ".HDF5";
}
