using PureHDF;

namespace Gpu.Registration.IO;

/// <summary>ITK's HDF5 transforms, as antsRegistration, fMRIPrep and TemplateFlow write them.</summary>
internal static class ItkHdf5File
{
    public static bool Recognises(ReadOnlySpan<byte> head) => head is [0x89, (byte)'H', (byte)'D', (byte)'F', ..];

    /// <summary>A field goes into a composite after an identity, since readers of fMRIPrep's files expect those three entries.</summary>
    public static void Write(Stream stream, Transform transform)
    {
        int n = transform.IsPlanar ? 2 : 3;
        static H5Group Entry(ItkEntry entry) =>
            new()
            {
                ["TransformType"] = new[] { entry.Class },
                ["TransformFixedParameters"] = entry.Fixed,
                ["TransformParameters"] = entry.Parameters,
            };
        H5Group group = transform is DisplacementField field
            ? new()
            {
                ["0"] = new H5Group { ["TransformType"] = new[] { $"CompositeTransform_double_{n}_{n}" } },
                ["1"] = Entry(ItkParameters.Of(new AffineTransform(Affine.Identity) { IsPlanar = field.IsPlanar })),
                ["2"] = Entry(new($"{ItkTransforms.FieldClass}_double_{n}_{n}", Interleaved(field, n), Geometry(field.Grid, n))),
            }
            : new() { ["0"] = Entry(ItkParameters.Of((AffineTransform)transform)) };
        using var file = new MemoryStream();
        new H5File { ["TransformGroup"] = group }.Write(file);
        Span<byte> bytes = file.GetBuffer().AsSpan(0, (int)file.Length);
        Hdf5Strings.MarkAsAscii(bytes);
        stream.Write(bytes);
    }

    /// <summary>Early versions of ITK misspelt the datasets' names.</summary>
    public static List<ItkEntry> Read(string path)
    {
        static double[] Numbers(IH5Group group, string what) =>
            Array.Find([$"Transform{what}", $"Tranform{what}"], group.LinkExists) is not { } name ? []
            : group.Dataset(name) is { Type.Size: sizeof(float) } narrow ? Array.ConvertAll(narrow.Read<float[]>(), value => (double)value)
            : group.Dataset(name).Read<double[]>();
        try
        {
            using var file = H5File.Open(InputFile.Open(path));
            InputFile.Require(file.LinkExists("TransformGroup"), "it is an HDF5 file, but not one of ITK's transforms");
            List<ItkEntry> entries = [];
            while (Invariant($"TransformGroup/{entries.Count}") is var name && file.LinkExists(name))
            {
                IH5Group entry = file.Group(name);
                entries.Add(
                    new(entry.Dataset("TransformType").Read<string[]>()[0], Numbers(entry, "Parameters"), Numbers(entry, "FixedParameters"))
                );
            }
            return entries;
        }
        // PureHDF reports damage by exceptions of any type.
        catch (Exception exception) when (exception is not (FormatException or IOException or UnauthorizedAccessException))
        {
            throw new FormatException("it is a damaged HDF5 file", exception);
        }
    }

    private static double[] Geometry(Grid grid, int n) =>
        [
            .. new[] { grid.Sizes, grid.VoxelToWorld.Offset, grid.Spacing }.SelectMany(v => Enumerable.Range(0, n).Select(axis => v[axis])),
            .. Enumerable.Range(0, n * n).Select(i => grid.VoxelToWorld[i % n].Normalised()[i / n]),
        ];

    private static double[] Interleaved(DisplacementField field, int n)
    {
        var vectors = new double[n * field.Grid.Count];
        for (int i = 0; i < vectors.Length; i++)
            vectors[i] = field.Components[i % n * field.Grid.Count + i / n];
        return vectors;
    }
}
