using System.Text;

namespace Gpu.Registration.IO;

/// <summary>STL, binary or text: for each triangle a normal and three corners.</summary>
internal static class StlSurface
{
    private const int TitleBytes = 80,
        TriangleBytes = 50;

    public static Action<Stream> Move(string path, PointMover mover)
    {
        var file = MeshBytes.Read(path);
        // A binary file's title may start with "solid" too, but only that kind has zeros in its count.
        file.IsText =
            !file.Bytes.AsSpan(0, Math.Min(file.Bytes.Length, TitleBytes + sizeof(int))).Contains((byte)0) && file.Accept("solid");
        (List<Slot> normals, List<Slot> corners) = ([], []);
        string title = file.IsText ? ReadText(file, normals, corners) : ReadBinary(file, normals, corners);
        (Affine frame, Vector3D[] points, Vector3D[] stored) = (
            mover.Frame(SlicerSpace.In(title)),
            file.Vectors([.. corners]),
            file.Vectors([.. normals])
        );
        mover.Move(points, frame, frame);
        file.Set([.. corners], points);
        Vector3D Normal(int i) => (points[3 * i + 1] - points[3 * i]).Cross(points[3 * i + 2] - points[3 * i]).Normalised();
        file.Set([.. normals], [.. stored.Select((normal, i) => normal == default ? normal : Normal(i))]);
        return file.WriteTo;
    }

    private static string ReadBinary(MeshBytes file, List<Slot> normals, List<Slot> corners)
    {
        file.Position = 0;
        file.Skip(TitleBytes, 1);
        long count = file.Whole(sizeof(int));
        file.Expect(count, TriangleBytes);
        InputFile.Require(
            file.Rest < (count + 1) * TriangleBytes,
            $"it is damaged: it holds more than the {count} triangles that it announces"
        );
        MeshBytes.PointCount(3 * count);
        for (int i = 0; i < count; i++)
        {
            normals.AddRange(file.Take(3, sizeof(float)));
            corners.AddRange(file.Take(9, sizeof(float)));
            file.Skip(1, sizeof(short));
        }

        return Encoding.Latin1.GetString(file.Bytes, 0, TitleBytes);
    }

    /// <summary>From after the first word. Several solids may follow each other.</summary>
    private static string ReadText(MeshBytes file, List<Slot> normals, List<Slot> corners)
    {
        void Pass(params string[] words)
        {
            foreach (string word in words.Where(word => !file.Accept(word)))
                throw new FormatException($"it is truncated or damaged: triangle {corners.Count / 9 + 1} lacks the word '{word}'");
        }

        string title = file.Line();
        while (true)
        {
            if (file.Accept("endsolid"))
            {
                if (file.Rest > 0)
                    file.Line();
                if (file.Word() is not { } next)
                    return title;
                InputFile.Require(next.Equals("solid", StringComparison.OrdinalIgnoreCase), "it is damaged: text follows its end");
                file.Line();
                continue;
            }

            Pass("facet", "normal");
            normals.AddRange(file.Take(3, sizeof(float)));
            Pass("outer", "loop");
            for (int corner = 0; corner < 3; corner++)
            {
                Pass("vertex");
                corners.AddRange(file.Take(3, sizeof(float)));
            }

            Pass("endloop", "endfacet");
            MeshBytes.PointCount(corners.Count / 3);
        }
    }
}
