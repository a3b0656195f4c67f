using System.Text;

namespace Gpu.Registration.IO;

/// <summary>ITK's binary form of transforms: two MATLAB version 4 records for each, the first named after its class.</summary>
internal static class ItkMatFile
{
    private const int RecordHeader = 20;

    public static bool Recognises(ReadOnlySpan<byte> head) =>
        head.Length > RecordHeader
        && head[..RecordHeader].Count((byte)0) >= 12
        && head.Slice(RecordHeader, Math.Min(40, head.Length - RecordHeader)).IndexOf("Transform"u8) >= 0;

    public static List<ItkEntry> Read(byte[] bytes)
    {
        List<ItkEntry> entries = [];
        for (int position = 0; position < bytes.Length;)
        {
            (string name, double[] parameters) = Record(bytes, ref position);
            entries.Add(new(name, parameters, Record(bytes, ref position).Values));
        }
        return entries;
    }

    public static void Write(Stream stream, AffineTransform transform)
    {
        using var writer = new BinaryWriter(stream, Encoding.ASCII, leaveOpen: true);
        void Record(string name, double[] values)
        {
            Array.ForEach([0, values.Length, 1, 0, name.Length + 1], writer.Write);
            writer.Write(Encoding.ASCII.GetBytes(name + '\0'));
            Array.ForEach(values, writer.Write);
        }
        (string className, double[] parameters, double[] centre) = ItkParameters.Of(transform);
        Record(className, parameters);
        Record("fixed", centre);
    }

    /// <summary>A record starts with its type, rows, columns, a flag for complex values and its name's length.</summary>
    private static (string Name, double[] Values) Record(byte[] bytes, ref int position)
    {
        if (bytes.Length - position < RecordHeader)
            throw new EndOfStreamException();
        // The type's thousands give the byte order, and its tens the precision.
        var fields = new BinaryFields(bytes, bigEndian: bytes[position + 2] != 0);
        int type = fields.Get<int>(position),
            nameLength = fields.Get<int>(position, 4),
            size = type % 1000 == 10 ? sizeof(float) : sizeof(double);
        long count = (long)fields.Get<int>(position, 1) * fields.Get<int>(position, 2);
        InputFile.Require(
            type is 0 or 10 or 1000 or 1010 && nameLength is > 0 and < 256 && count is >= 0 and < int.MaxValue,
            "it is not an ITK transform, or it is damaged"
        );
        int start = position + RecordHeader + nameLength;
        if (start + count * size > bytes.Length)
            throw new EndOfStreamException();
        string name = Encoding.ASCII.GetString(bytes, position + RecordHeader, nameLength).TrimEnd('\0');
        position = start + (int)count * size;
        return (
            name,
            [
                .. Enumerable
                    .Range(0, (int)count)
                    .Select(i => size == sizeof(float) ? fields.Get<float>(start, i) : fields.Get<double>(start, i)),
            ]
        );
    }
}
