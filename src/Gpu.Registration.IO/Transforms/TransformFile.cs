namespace Gpu.Registration.IO;

/// <summary>Reads and writes transforms as ITK and ANTs do: they map fixed to moving points, in LPS millimetres.</summary>
public static class TransformFile
{
    /// <summary>Reads an ITK transform (.mat, .tfm, .txt, .h5), elastix's parameters, a FreeSurfer .lta, or a field in any image format. A composite or chain comes as one transform.</summary>
    /// <exception cref="InputException">The file is missing, damaged, or of another convention.</exception>
    public static Transform Read(string path) => Read(path, null);

    /// <summary>Reads an ITK file that lists separate transforms, such as one for each frame of a series. Any other file gives a list of one.</summary>
    /// <exception cref="InputException">The file is missing, damaged, or of another convention.</exception>
    public static IReadOnlyList<Transform> ReadList(string path) => ReadList(path, null);

    /// <summary>Reads a field or the cubic coefficients of FSL's FNIRT, which have meaning only with the grids of its reference and input images.</summary>
    /// <exception cref="InputException">The file is neither.</exception>
    public static Transform ReadFnirt(string path, Grid fixedGrid, Grid movingGrid) => FnirtFile.Read(path, fixedGrid, movingGrid);

    /// <summary>Reads a matrix of FSL's FLIRT, which has meaning only with the grids of its reference and input images.</summary>
    /// <exception cref="InputException">The file is not a 4 x 4 text matrix.</exception>
    public static AffineTransform ReadFsl(string path, Grid fixedGrid, Grid movingGrid) =>
        new(InputFile.Read(path, () => FslMatrix.Read(TextFile.Read(path), fixedGrid, movingGrid)));

    /// <summary>
    /// Writes an affine transform as .mat (ITK's binary form), .tfm or .txt, a field as an image, and either as .h5.
    /// Fields are rounded by at most a thousandth of a voxel, so that they compress.
    /// </summary>
    public static void Write(string path, Transform transform) => Write(path, transform, 0);

    /// <summary>One of a list is chosen as "name.tfm[3]".</summary>
    internal static Transform Read(string name, ICollection<string>? warnings) => Single(ReadList(name, warnings), name);

    internal static Transform Single(IReadOnlyList<Transform> list, string name) =>
        list is [Transform only]
            ? only
            : throw new InputException(
                name,
                $"it holds a list of {list.Count} separate transforms, which apply takes for a series of as many frames; "
                    + $"elsewhere choose one by adding its number, from 0, to the name: \"{name}[0]\""
            );

    internal static IReadOnlyList<Transform> ReadList(string name, ICollection<string>? warnings)
    {
        (string path, int? chosen) = ImageFile.SplitFrame(name);
        Transform[] list = InputFile.Read(path, () => UnlessImage(path)) ?? [ImageFile.Load(path).ToField()];
        InputException.Require(!(chosen >= list.Length), path, $"it has no transform {chosen}; it holds {list.Length}, numbered from 0");
        foreach (string warning in list.SelectMany(transform => transform.Warnings))
            warnings?.Add(warning);
        return chosen is { } index ? [list[index]] : list;
    }

    /// <summary>Whether a file is text that holds numbers alone, as FLIRT's matrices are.</summary>
    internal static bool IsPlainMatrix(string path) => InputFile.Read(path, () => FslMatrix.Recognises(TextFile.Decode(Head(path), out _)));

    /// <summary>The files of an elastix chain; none for any other file.</summary>
    internal static IReadOnlyList<string> ChainOf(string path) =>
        InputFile.Read(path, () => ElastixFile.Recognises(TextFile.Decode(Head(path), out _)) ? ElastixChain.Files(path) : []);

    internal static void Write(string path, Transform transform, int threads)
    {
        transform = transform is AffineTransform ? transform : transform.ToField(null, threads);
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

    private static byte[] Head(string path)
    {
        using FileStream stream = InputFile.Open(path);
        return InputFile.Head(stream, 512);
    }

    private static Transform[]? UnlessImage(string path)
    {
        byte[] head = Head(path);
        if (ItkHdf5File.Recognises(head))
            return ItkTransforms.Of(ItkHdf5File.Read(path));
        if (ItkMatFile.Recognises(head))
            return ItkTransforms.Of(ItkMatFile.Read(File.ReadAllBytes(path)));
        string start = TextFile.Decode(head, out _);
        if (ItkTextFile.Recognises(start))
            return ItkTransforms.Of(ItkTextFile.Read(TextFile.Read(path)));
        if (LtaFile.Recognises(path, start))
            return [LtaFile.Read(TextFile.Read(path))];
        if (ElastixFile.Recognises(start))
            return [ElastixChain.Read(path)];
        InputFile.Require(
            !FslMatrix.Recognises(start),
            "this is a plain matrix, whose convention it does not state; if it is from FSL, convert it with: gpureg transform --fsl FILE --fixed REF --moving IN --out X.mat"
        );
        InputFile.Require(!(IsAffineName(path) || IsHdf5Name(path)) || head.Length == 0, "it is not an ITK transform, or it is damaged");
        return null;
    }
}
