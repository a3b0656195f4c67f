using PureHDF;

namespace Gpu.Registration.IO;

/// <summary>ITK's HDF5 transforms, as antsRegistration, fMRIPrep and TemplateFlow write them: linear ones, fields, and composites of both.</summary>
internal static class ItkHdf5File
{
    private const string FieldClass = "DisplacementFieldTransform";

    public static bool Recognises(ReadOnlySpan<byte> head) => head is [0x89, (byte)'H', (byte)'D', (byte)'F', ..];

    public static Transform Read(string path)
    {
        List<(string Class, double[] Parameters, double[] Fixed)> entries = Entries(path);
        bool isComposite = entries is [{ Class: var first }, ..] && first.StartsWith("CompositeTransform", StringComparison.Ordinal);
        Transform[] parts =
        [
            .. entries
                .Skip(isComposite ? 1 : 0)
                .Select(entry =>
                    entry.Class.Contains(FieldClass, StringComparison.Ordinal)
                        ? Field(entry.Class, entry.Parameters, entry.Fixed)
                        : (Transform)ItkParameters.ToTransform(entry.Class, entry.Parameters, entry.Fixed)
                ),
        ];
        InputFile.Require(parts.Length > 0, "it holds no transform");
        InputFile.Require(
            isComposite || parts.Length == 1,
            $"it holds a list of {parts.Length} separate transforms; save the one you want by itself"
        );
        // A composite applies its last transform first.
        return parts.Aggregate((outer, inner) => Joined(inner, outer));
    }

    /// <summary>A field goes into a composite after an identity, since readers of fMRIPrep's files expect those three entries.</summary>
    public static void Write(Stream stream, Transform transform)
    {
        int n = transform.IsPlanar ? 2 : 3;
        static H5Group Entry((string Class, double[] Parameters, double[] Fixed) entry) =>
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
                ["2"] = Entry(($"{FieldClass}_double_{n}_{n}", Interleaved(field, n), Geometry(field.Grid, n))),
            }
            : new() { ["0"] = Entry(ItkParameters.Of((AffineTransform)transform)) };
        using var file = new MemoryStream();
        new H5File { ["TransformGroup"] = group }.Write(file);
        Span<byte> bytes = file.GetBuffer().AsSpan(0, (int)file.Length);
        Hdf5Strings.MarkAsAscii(bytes);
        stream.Write(bytes);
    }

    /// <summary>Early versions of ITK misspelt the datasets' names.</summary>
    private static List<(string, double[], double[])> Entries(string path)
    {
        static double[] Numbers(IH5Group group, string what) =>
            Array.Find([$"Transform{what}", $"Tranform{what}"], group.LinkExists) is not { } name ? []
            : group.Dataset(name) is { Type.Size: sizeof(float) } narrow ? Array.ConvertAll(narrow.Read<float[]>(), value => (double)value)
            : group.Dataset(name).Read<double[]>();
        try
        {
            using var file = H5File.Open(InputFile.Open(path));
            InputFile.Require(file.LinkExists("TransformGroup"), "it is an HDF5 file, but not one of ITK's transforms");
            List<(string, double[], double[])> entries = [];
            while (Invariant($"TransformGroup/{entries.Count}") is var name && file.LinkExists(name))
            {
                IH5Group entry = file.Group(name);
                entries.Add(
                    (entry.Dataset("TransformType").Read<string[]>()[0], Numbers(entry, "Parameters"), Numbers(entry, "FixedParameters"))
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

    /// <summary>The fixed parameters are the size, origin, spacing, and the directions by rows. The vectors are interleaved.</summary>
    private static DisplacementField Field(string className, double[] vectors, double[] geometry)
    {
        int n = className.EndsWith("_2", StringComparison.Ordinal) ? 2 : 3;
        InputFile.Require(geometry.Length == n * (n + 3), "the grid of its field is damaged");
        Affine map = Affine.Of(
            (row, column) =>
                row < n && column < n ? geometry[(3 + row) * n + column] * geometry[2 * n + column]
                : row < n && column == 3 ? geometry[n + row]
                : row == column ? 1
                : 0
        );
        Grid grid = ImageHeader
            .Checked([(long)geometry[0], (long)geometry[1], n == 3 ? (long)geometry[2] : 1], 1, n, VoxelType.Real32, map)
            .Noted(0, n == 2)
            .Grid;
        InputFile.Require(vectors.Length == (long)n * grid.Count, "its field does not fill its grid");
        var field = new DisplacementField(grid, new float[3 * grid.Count]) { IsPlanar = n == 2 };
        for (int i = 0; i < grid.Count; i++)
            field[i] = new(vectors[n * i], vectors[n * i + 1], n == 3 ? vectors[n * i + 2] : 0);
        return field;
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

    /// <summary>Exact, unless both are fields: the second is then sampled at the first one's voxels.</summary>
    private static Transform Joined(Transform first, Transform second)
    {
        if (second is AffineTransform last)
            return first.Between(Affine.Identity, last.Matrix, first.IsPlanar);
        if (first is AffineTransform before)
            return second.Between(before.Matrix, Affine.Identity, first.IsPlanar);
        Grid grid = ((DisplacementField)first).Grid;
        return new DisplacementField(grid, DisplacementField.Of(grid, point => second.Apply(first.Apply(point))).Components)
        {
            IsPlanar = first.IsPlanar,
        };
    }
}
