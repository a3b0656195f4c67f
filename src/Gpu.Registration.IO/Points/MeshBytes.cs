using System.Buffers;
using System.Text;

namespace Gpu.Registration.IO;

/// <summary>Where one value lies in a file's bytes: a word of text, or a binary number of that length.</summary>
internal readonly record struct Slot(int Start, int Length);

/// <summary>A file in memory, read from front to back as text or binary values, and written again with some of them replaced.</summary>
internal sealed class MeshBytes(byte[] bytes)
{
    public const int MostBytes = 1 << 30,
        MostPoints = 20_000_000;

    /// <summary>Of a line or word in a header.</summary>
    private const int LongestText = 1 << 16;

    private static readonly SearchValues<byte> Blanks = SearchValues.Create(" \t\r\n\v\f"u8);

    private readonly List<(Slot Slot, double Value)> words = [];

    public byte[] Bytes => bytes;

    public int Position { get; set; }

    public int Rest => bytes.Length - Position;

    /// <summary>How values are stored from here on.</summary>
    public bool IsText { get; set; }

    public bool IsBigEndian { get; set; }

    private BinaryFields Fields => new(bytes, IsBigEndian);

    /// <summary>After the mark that an editor may have set before UTF-8 text.</summary>
    public static MeshBytes Read(string path)
    {
        InputFile.Require(new FileInfo(path).Length <= MostBytes, "it is over 1 GB, the limit for a surface");
        var file = new MeshBytes(File.ReadAllBytes(path));
        file.Position = file.Bytes.AsSpan().StartsWith(Encoding.UTF8.Preamble) ? Encoding.UTF8.Preamble.Length : 0;
        return file;
    }

    public static int PointCount(long count) =>
        count is >= 0 and <= MostPoints
            ? (int)count
            : throw new FormatException($"it claims {count} points, and the limit for a surface is 20 million");

    public static long Count(string? word) =>
        long.TryParse(word, CultureInfo.InvariantCulture, out long count) && count is >= 0 and <= int.MaxValue
            ? count
            : throw new FormatException($"it is damaged: '{InputFile.Excerpt(word ?? "")}' stands where a count should");

    /// <summary>The rest of the line, without its end.</summary>
    public string Line()
    {
        if (Rest == 0)
            throw new EndOfStreamException();
        int length = bytes.AsSpan(Position).IndexOfAny("\r\n"u8) is >= 0 and int end ? end : Rest;
        string line = Text(new(Position, length));
        Position += length + (bytes.AsSpan(Position + length).StartsWith("\r\n"u8) ? 2 : Math.Min(Rest - length, 1));
        return line;
    }

    /// <summary>Null at the end.</summary>
    public string? Word() => NextWord() is { Length: > 0 } slot ? Text(slot) : null;

    /// <summary>Passes the next word if it is this one, in any case.</summary>
    public bool Accept(string word)
    {
        (int before, Slot next) = (Position, NextWord());
        bool isThere = Ascii.EqualsIgnoreCase(bytes.AsSpan(next.Start, next.Length), word);
        Position = isThere ? Position : before;
        return isThere;
    }

    /// <summary>The next value, which has so many bytes unless it is text.</summary>
    public Slot Take(int size)
    {
        if (IsText)
            return NextWord() is { Length: > 0 } word ? word : throw new EndOfStreamException();
        Expect(1, size);
        return new((Position += size) - size, size);
    }

    public Slot[] Take(int count, int size)
    {
        Expect(count, size);
        return [.. Enumerable.Range(0, count).Select(_ => Take(size))];
    }

    public void Skip(long count, int size)
    {
        Expect(count, size);
        if (!IsText)
            Position += (int)count * size;
        for (long i = 0; IsText && i < count; i++)
            Take(size);
    }

    /// <summary>Refuses at once what the rest is too short for.</summary>
    public void Expect(long count, int size)
    {
        if (count < 0 || count > Rest / (IsText ? 1 : size))
            throw new EndOfStreamException();
    }

    public long Whole(int size)
    {
        Slot slot = Take(size);
        return IsText
            ? Count(Text(slot))
            : size switch
            {
                1 => bytes[slot.Start],
                2 => Fields.Get<ushort>(slot.Start),
                4 => Fields.Get<uint>(slot.Start),
                _ => Fields.Get<long>(slot.Start),
            };
    }

    public double Real(Slot slot) =>
        !IsText ? (slot.Length == sizeof(float) ? Fields.Get<float>(slot.Start) : Fields.Get<double>(slot.Start))
        : double.TryParse(bytes.AsSpan(slot.Start, slot.Length), NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value
        : throw new FormatException($"it holds '{InputFile.Excerpt(Text(slot))}' where a number should stand");

    /// <summary>Each from three slots in turn.</summary>
    public Vector3D[] Vectors(Slot[] slots) =>
        [
            .. Enumerable
                .Range(0, slots.Length / 3)
                .Select(i => new Vector3D(Real(slots[3 * i]), Real(slots[3 * i + 1]), Real(slots[3 * i + 2]))),
        ];

    /// <summary>A vector that is not finite stays as it was stored.</summary>
    public void Set(Slot[] slots, Vector3D[] vectors)
    {
        for (int i = 0; i < slots.Length; i++)
        {
            if (!vectors[i / 3].IsFinite)
                continue;
            double value = vectors[i / 3][i % 3] + 0.0;
            if (IsText)
                words.Add((slots[i], value));
            else if (slots[i].Length == sizeof(float))
                Fields.Set(slots[i].Start, (float)value);
            else
                Fields.Set(slots[i].Start, value);
        }
    }

    /// <summary>Moves the points in some slots, and turns the normals that belong to them.</summary>
    public void Move(PointMover mover, Affine frame, Slot[] pointSlots, params IEnumerable<Slot[]> normalSlots)
    {
        Vector3D[] points = Vectors(pointSlots);
        foreach (Slot[] slots in normalSlots)
        {
            Vector3D[] normals = Vectors(slots);
            mover.Turn(normals, points, frame);
            Set(slots, normals);
        }

        mover.Move(points, frame, frame);
        Set(pointSlots, points);
    }

    public void WriteTo(Stream stream)
    {
        words.Sort((a, b) => a.Slot.Start.CompareTo(b.Slot.Start));
        Span<byte> text = stackalloc byte[32];
        int done = 0;
        foreach ((Slot slot, double value) in words)
        {
            stream.Write(bytes, done, slot.Start - done);
            value.TryFormat(text, out int length, "G9", CultureInfo.InvariantCulture);
            stream.Write(text[..length]);
            done = slot.Start + slot.Length;
        }

        stream.Write(bytes, done, bytes.Length - done);
    }

    public byte[] ToArray()
    {
        using var stream = new MemoryStream();
        WriteTo(stream);
        return stream.ToArray();
    }

    private string Text(Slot slot) => Encoding.Latin1.GetString(bytes, slot.Start, Math.Min(slot.Length, LongestText));

    private Slot NextWord()
    {
        int start = bytes.AsSpan(Position).IndexOfAnyExcept(Blanks) is >= 0 and int blanks ? Position + blanks : bytes.Length;
        Position = bytes.AsSpan(start).IndexOfAny(Blanks) is >= 0 and int length ? start + length : bytes.Length;
        return new(start, Position - start);
    }
}
