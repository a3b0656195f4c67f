using System.Runtime.InteropServices;

namespace Gpu.Registration;

/// <summary>The little-endian building blocks of our own binary files. Each file starts with its kind and a version.</summary>
internal static class BinaryRecords
{
    public static void Save(string path, string kind, int version, Action<BinaryWriter> write) =>
        AtomicFile.Write(
            path,
            stream =>
            {
                using var writer = new BinaryWriter(stream, System.Text.Encoding.UTF8, leaveOpen: true);
                writer.Write(System.Text.Encoding.ASCII.GetBytes(kind + "\n"));
                writer.Write(version);
                write(writer);
            }
        );

    /// <exception cref="InputException">The file is damaged, of another kind, or from a newer release.</exception>
    public static T Load<T>(string path, string kind, int version, Func<BinaryReader, T> read) =>
        Load(path, kind, version, (reader, _) => read(reader));

    /// <summary>The same for a reader that knows every version up to the given one.</summary>
    public static T Load<T>(string path, string kind, int version, Func<BinaryReader, int, T> read)
    {
        try
        {
            using var reader = new BinaryReader(
                new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete, 1 << 16)
            );
            InputException.Require(
                System.Text.Encoding.ASCII.GetString(reader.ReadBytes(kind.Length + 1)) == kind + "\n",
                path,
                $"it is not a {kind} file"
            );
            int found = reader.ReadInt32();
            InputException.Require(
                found >= 1 && found <= version,
                path,
                $"it has format version {found}, and this release reads version {version}"
            );
            return read(reader, found);
        }
        catch (Exception exception)
            when (exception
                    is EndOfStreamException
                        or ArgumentException
                        or FormatException
                        or FileNotFoundException
                        or DirectoryNotFoundException
            )
        {
            throw new InputException(
                path,
                exception is EndOfStreamException or ArgumentException or FormatException
                    ? "the file is truncated or damaged"
                    : "no such file",
                exception
            );
        }
    }

    public static void Write(this BinaryWriter writer, params ReadOnlySpan<double> values) => writer.Write(MemoryMarshal.AsBytes(values));

    public static void Write(this BinaryWriter writer, Affine affine) => writer.WriteValues<Affine>([affine]);

    public static Affine ReadAffine(this BinaryReader reader) =>
        reader.ReadValues<Affine>() is [var only] ? only : throw new FormatException();

    public static void Write(this BinaryWriter writer, Grid grid)
    {
        Array.ForEach([grid.SizeX, grid.SizeY, grid.SizeZ], writer.Write);
        writer.Write(grid.VoxelToWorld);
    }

    public static Grid ReadGrid(this BinaryReader reader) =>
        new(reader.ReadInt32(), reader.ReadInt32(), reader.ReadInt32(), reader.ReadAffine());

    public static void Write(this BinaryWriter writer, Image? image)
    {
        writer.Write(image is not null);
        if (image is null)
            return;
        writer.Write(image.Grid);
        writer.WriteValues<float>(image.Voxels);
    }

    public static Image? ReadImage(this BinaryReader reader) =>
        reader.ReadBoolean() ? new(reader.ReadGrid(), reader.ReadValues<float>()) : null;

    public static void Write(this BinaryWriter writer, Slices slices)
    {
        Array.ForEach([slices.Width, slices.Height], writer.Write);
        writer.WriteValues<byte>(slices.Grey);
    }

    public static Slices ReadSlices(this BinaryReader reader) => new(reader.ReadInt32(), reader.ReadInt32(), reader.ReadValues<byte>());

    public static void WriteList<T>(this BinaryWriter writer, IReadOnlyList<T> items, Action<T> write)
    {
        writer.Write(items.Count);
        foreach (T item in items)
            write(item);
    }

    public static List<T> ReadList<T>(this BinaryReader reader, Func<T> read)
    {
        List<T> items = [];
        for (int count = reader.ReadInt32(); items.Count < count;)
            items.Add(read());
        return items;
    }

    public static void WriteTable<TKey, TValue>(
        this BinaryWriter writer,
        IEnumerable<KeyValuePair<TKey, TValue>> table,
        Action<TKey> writeKey,
        Action<TValue> writeValue
    ) =>
        writer.WriteList<KeyValuePair<TKey, TValue>>([.. table], entry =>
        {
            writeKey(entry.Key);
            writeValue(entry.Value);
        });

    public static Dictionary<TKey, TValue> ReadTable<TKey, TValue>(this BinaryReader reader, Func<TKey> readKey, Func<TValue> readValue)
        where TKey : notnull => reader.ReadList(() => (readKey(), readValue())).ToDictionary();

    public static void WriteValues<T>(this BinaryWriter writer, ReadOnlySpan<T> values)
        where T : unmanaged
    {
        writer.Write(values.Length);
        for (int start = 0; start < values.Length; start += 1 << 20)
            writer.BaseStream.Write(MemoryMarshal.AsBytes(values.Slice(start, Math.Min(1 << 20, values.Length - start))));
    }

    public static T[] ReadValues<T>(this BinaryReader reader)
        where T : unmanaged
    {
        int length = reader.ReadInt32();
        if (length < 0 || (long)length * Unsafe.SizeOf<T>() > reader.BaseStream.Length - reader.BaseStream.Position)
            throw new EndOfStreamException();
        T[] values = HostMemory.Uninitialised<T>(length);
        for (int start = 0; start < length; start += 1 << 20)
            reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan(start, Math.Min(1 << 20, length - start))));
        return values;
    }
}
