using System.Text;

namespace Gpu.Registration.IO;

/// <summary>Writes attached, gzipped NRRD in LPS. Vector components come first and frames last, as in ITK.</summary>
internal static class NrrdWriter
{
    public static void Write(string path, StoredImage image, WriteSettings settings)
    {
        image = image.Unscaled(_ => true);
        ImageHeader header = image.Header;
        InputException.Require(
            header.Frames == 1 || header.Components == 1,
            path,
            "a series of vector images can only be written as NIfTI"
        );
        Affine map = header.Grid.VoxelToWorld;
        List<(int Size, string Direction, string Kind)> axes =
        [
            .. Enumerable.Range(0, 3).Select(axis => (header.Grid.Size(axis), Text(map[axis]), "domain")),
        ];
        if (header.Components > 1)
            axes.Insert(
                0,
                (
                    header.Components,
                    "none",
                    (header.Kind, header.Components) switch
                    {
                        (ComponentKind.Colour, 3) => "RGB-color",
                        (ComponentKind.Colour, 4) => "RGBA-color",
                        (ComponentKind.UpperTensor, _) => "3D-symmetric-matrix",
                        _ => "vector",
                    }
                )
            );
        if (header.Frames > 1)
            axes.Add((header.Frames, "none", "list"));
        string timing = header.Frames > 1 ? Invariant($"\nspacings: nan nan nan {header.FrameSeconds:R}\nunits: \"\" \"\" \"\" \"s\"") : "";
        string text = $"""
            NRRD0004
            type: {NrrdReader.TypeNames[(int)header.Type][0]}
            dimension: {axes.Count}
            space: left-posterior-superior
            sizes: {string.Join(' ', axes.Select(axis => axis.Size))}
            space directions: {string.Join(' ', axes.Select(axis => axis.Direction))}
            kinds: {string.Join(' ', axes.Select(axis => axis.Kind))}
            endian: little
            encoding: gzip
            space origin: {Text(map.Offset)}{timing}


            """.ReplaceLineEndings("\n");
        AtomicFile.Write(
            path,
            stream =>
            {
                stream.Write(Encoding.ASCII.GetBytes(text));
                new VoxelWriter(image, settings, interleaved: true).WriteGzip(stream, []);
            }
        );
    }

    private static string Text(Vector3D v) => Invariant($"({v.X + 0.0:R},{v.Y + 0.0:R},{v.Z + 0.0:R})");
}
