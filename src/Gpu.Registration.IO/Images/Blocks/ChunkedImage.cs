namespace Gpu.Registration.IO;

/// <summary>An image that is stored in chunks, which are decoded side by side. The latest are kept for the next box.</summary>
internal abstract class ChunkedImage(ImageHeader header, Sides chunk, string name) : BlockImage(header)
{
    public const int CacheBytes = 1 << 28;

    /// <summary>About the rows and the slices of a source that one resampled block needs.</summary>
    private const int BlockSide = 256;

    private readonly Dictionary<(VoxelBox, int), byte[]?> cache = [];
    private readonly Queue<(VoxelBox, int)> order = [];

    public override Sides Unit => chunk;

    public override bool SuitsAnyOrder =>
        (double)chunk.X * Math.Max(chunk.Y, BlockSide) * Math.Min(Math.Max(chunk.Z, BlockSide), Header.Extent.SizeZ) * Header.Type.Bytes()
        <= CacheBytes;

    /// <summary>What a chunk holds that was never written.</summary>
    protected virtual double Fill => 0;

    private long ChunkBytes => (long)chunk.X * chunk.Y * chunk.Z * Header.Type.Bytes();

    public override RawVolume Read(VoxelBox box, int volume)
    {
        (RawVolume result, int size) = (RawVolume.Allocate(Header.Type, box.Count), Header.Type.Bytes());
        static int Down(int at, int side) => at / side * side;
        static int Up(int at, int side) => (at + side - 1) / side * side;
        var around = new VoxelBox(
            Down(box.X, chunk.X),
            Down(box.Y, chunk.Y),
            Down(box.Z, chunk.Z),
            Up(box.EndX, chunk.X),
            Up(box.EndY, chunk.Y),
            Up(box.EndZ, chunk.Z)
        );
        VoxelBox[] chunks = [.. LargeGrid.Blocks(around, chunk, 1)];
        var empty = new Lazy<byte[]>(() =>
            RawVolume.From<double>(Header.Type, [.. Enumerable.Repeat(Fill, chunks[0].Count)]).Bytes.ToArray()
        );
        return InputFile.Naming(name, () =>
        {
            InputFile.Require(ChunkBytes <= 1 << 30, "it is stored in pieces of over 1 GB; save it in tiles or smaller chunks");
            Workers.For(chunks.Length, 0, (i, _) => Copy(Cached(chunks[i], volume) ?? empty.Value, chunks[i], result.Bytes, box, size));
            return result;
        });
    }

    /// <summary>A whole chunk in this machine's byte order, even where it reaches beyond the image; null if it was never written. It is called on several threads.</summary>
    protected abstract byte[]? Decode(VoxelBox box, int volume);

    private byte[]? Cached(VoxelBox box, int volume)
    {
        lock (cache)
        {
            if (cache.TryGetValue((box, volume), out byte[]? known))
                return known;
        }

        byte[]? bytes = Decode(box, volume);
        lock (cache)
        {
            cache[(box, volume)] = bytes;
            order.Enqueue((box, volume));
            while (order.Count > 1 && order.Count * ChunkBytes > CacheBytes)
                cache.Remove(order.Dequeue());
        }

        return bytes;
    }
}
