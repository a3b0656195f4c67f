namespace Gpu.Registration.IO;

/// <summary>MRtrix streamlines: a text header, then points in the scanner's RAS. A NaN point ends a streamline, and an infinite one the file.</summary>
internal static class MrtrixTracks
{
    private const int MostHeaderLines = 100_000;

    public static Action<Stream> Move(string path, PointMover mover)
    {
        using FileStream head = InputFile.Open(path);
        TextFields fields = ReadHeader(head);
        (int size, bool isBigEndian) = fields["datatype"]?.ToUpperInvariant() switch
        {
            "FLOAT32LE" => (sizeof(float), false),
            "FLOAT32BE" => (sizeof(float), true),
            "FLOAT64LE" => (sizeof(double), false),
            "FLOAT64BE" => (sizeof(double), true),
            _ => throw new FormatException(
                $"its datatype '{InputFile.Excerpt(fields["datatype"] ?? "")}' is not one of MRtrix's for streamlines"
            ),
        };
        InputFile.Require(fields["file"] is ['.', ' ', ..], "its header does not place the streamlines in this file");
        long start = MeshBytes.Count(fields["file"]![2..]),
            points = (head.Length - start) / (3 * size);
        const string Truncated = "the file is truncated or damaged: it does not end as MRtrix ends one";
        InputFile.Require(start >= head.Position && points > 0 && start + points * 3 * size == head.Length, Truncated);
        head.Position = head.Length - size;
        var last = new MeshBytes(InputFile.Head(head, size)) { IsBigEndian = isBigEndian };
        InputFile.Require(double.IsInfinity(last.Real(last.Take(size))), Truncated);
        return stream =>
        {
            using FileStream file = InputFile.Open(path);
            Affine frame = mover.Given ?? Affine.FlipRas;
            var batch = new StreamlineBatch(stream, mover, frame, frame, size, isBigEndian);
            batch.CopyBytes(file, (int)start);
            batch.CopyPoints(file, points, 3 * size);
            batch.Flush();
        };
    }

    private static TextFields ReadHeader(Stream file)
    {
        InputFile.Require(DataStreams.ReadLine(file)?.Trim() == "mrtrix tracks", "it is not a file of MRtrix's streamlines");
        var fields = new TextFields();
        for (int lines = 0; lines < MostHeaderLines && DataStreams.ReadLine(file) is { } line; lines++)
        {
            if (line.Trim() == "END")
                return fields;
            if (line.Split(':', 2, StringSplitOptions.TrimEntries) is [string name, string value])
                fields.Add(name, value);
        }

        throw new FormatException("its header never ends");
    }
}
