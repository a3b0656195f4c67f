namespace Gpu.Registration.IO;

/// <summary>A parsed header, and the way to its data.</summary>
/// <param name="Header">What the header said.</param>
/// <param name="Files">The header's file and any others that hold data.</param>
/// <param name="OpenData">Gives a stream at the first value, having checked that the file can hold what the header claims.</param>
/// <param name="BigEndian">The stream's byte order.</param>
/// <param name="Interleaved">True when the volumes alternate value by value, as the components of a vector image do.</param>
internal sealed record ImageSource(
    ImageHeader Header,
    IReadOnlyList<string> Files,
    Func<Stream> OpenData,
    bool BigEndian,
    bool Interleaved = false
)
{
    /// <summary>For a format that keeps a series' timing after its voxels.</summary>
    public Func<byte[], double?>? FrameSecondsIn { get; init; }

    /// <summary>For a format that is stored in chunks, and has no stream of values.</summary>
    public Func<BlockImage>? OpenBlocks { get; private init; }

    public static ImageSource Of(ImageHeader header, IReadOnlyList<string> files, Func<BlockImage> open) =>
        new(header, files, () => throw new NotSupportedException(), BigEndian: false) { OpenBlocks = open };

    public BlockImage Blocks(string name) => OpenBlocks?.Invoke() ?? StreamedImage.Open(this, name);

    public StoredImage Read(string name)
    {
        _ = Header.Grid;
        using Stream data = OpenData();
        long memory = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        InputFile.Require(Header.DataBytes < memory, $"it needs {Header.DataBytes >> 20} MB, but this process may hold {memory >> 20} MB");
        var volumes = new RawVolume[Header.Volumes];
        int size = Header.Type.Bytes();
        if (Interleaved && volumes.Length > 1)
        {
            ReadInterleaved(data, volumes, size);
        }
        else
        {
            for (int i = 0; i < volumes.Length; i++)
                data.ReadExactly((volumes[i] = RawVolume.Allocate(Header.Type, Header.Grid.Count)).Bytes);
        }
        // A decompressor compares its checksum only when it is read to the end.
        byte[] footer = InputFile.Head(data, 1 << 16);
        if (BigEndian == BitConverter.IsLittleEndian)
            Array.ForEach(volumes, volume => RawVolume.SwapBytes(volume.Bytes, size));
        return new(Header with { FrameSeconds = FrameSecondsIn?.Invoke(footer) ?? Header.FrameSeconds }, volumes, name);
    }

    private void ReadInterleaved(Stream data, RawVolume[] volumes, int size)
    {
        for (int i = 0; i < volumes.Length; i++)
            volumes[i] = RawVolume.Allocate(Header.Type, Header.Grid.Count);
        int block = Math.Max(65536 / volumes.Length, 1);
        var buffer = new byte[block * volumes.Length * size];
        for (int first = 0; first < Header.Grid.Count; first += block)
        {
            int count = Math.Min(block, Header.Grid.Count - first);
            data.ReadExactly(buffer, 0, count * volumes.Length * size);
            for (int v = 0; v < volumes.Length; v++)
            {
                Span<byte> target = volumes[v].Bytes[(first * size)..];
                for (int i = 0; i < count; i++)
                    buffer.AsSpan((i * volumes.Length + v) * size, size).CopyTo(target[(i * size)..]);
            }
        }
    }
}
