namespace Gpu.Registration.IO;

/// <summary>An image of any size, from which boxes of voxels are read. One caller reads at a time.</summary>
internal abstract class BlockImage(ImageHeader header) : IDisposable
{
    /// <summary>About as many voxels as are worth reading at once.</summary>
    public const int BlockVoxels = 1 << 23;

    public ImageHeader Header => header;

    /// <summary>The box that costs no more to read than any part of it.</summary>
    public virtual Sides Unit => new(header.Extent.SizeX, 1, 1);

    /// <summary>Whether small boxes from anywhere are cheap, and not only those in the order of storage.</summary>
    public virtual bool SuitsAnyOrder => true;

    /// <summary>Opens each coarser copy that the file holds.</summary>
    public virtual IEnumerable<Func<BlockImage>> Pyramid => [];

    public static BlockImage Of(StoredImage image) => Computed(image.Header, (box, volume) =>
        {
            RawVolume part = RawVolume.Allocate(image.Header.Type, box.Count);
            Copy(image.Volumes[volume].Bytes, image.Header.Extent.Whole, part.Bytes, box, image.Header.Type.Bytes());
            return part;
        });

    /// <summary>Whose voxels are worked out when they are asked for.</summary>
    public static BlockImage Computed(ImageHeader header, Func<VoxelBox, int, RawVolume> read) => new Function(header, read);

    /// <summary>Copies what two boxes share, between arrays that each hold one of them in values of so many bytes.</summary>
    public static void Copy(ReadOnlySpan<byte> source, VoxelBox from, Span<byte> target, VoxelBox to, int size)
    {
        VoxelBox both = from.Intersect(to);
        static int Start(VoxelBox box, int x, int y, int z) => ((z - box.Z) * box.SizeY + y - box.Y) * box.SizeX + x - box.X;
        for (int z = both.Z; z < both.EndZ && !both.IsEmpty; z++)
        {
            for (int y = both.Y; y < both.EndY; y++)
                source.Slice(Start(from, both.X, y, z) * size, both.SizeX * size).CopyTo(target[(Start(to, both.X, y, z) * size)..]);
        }
    }

    /// <summary>The values as stored, x fastest. The box lies within the image.</summary>
    /// <exception cref="InputException">The file is damaged.</exception>
    public abstract RawVolume Read(VoxelBox box, int volume);

    /// <summary>The same with the header's scaling.</summary>
    public float[] Floats(VoxelBox box, int volume) => new StoredImage(header, [Read(box, volume)]).Floats(0);

    /// <summary>All of it; or only one volume, as a scalar image.</summary>
    public StoredImage ToStored(string name, int? volume = null)
    {
        long memory = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes,
            bytes = volume is null ? header.DataBytes : header.VolumeBytes;
        InputFile.Require(bytes < memory, $"it needs {bytes >> 20} MB, but this process may hold {memory >> 20} MB");
        VoxelBox whole = VoxelBox.Whole(header.Grid);
        return volume is { } only
            ? new(header.OfOneVolume(), [Read(whole, only)], name)
            : new(header, [.. Enumerable.Range(0, header.Volumes).Select(one => Read(whole, one))], name);
    }

    /// <summary>A view that tells of each box that was read, by its share of all the voxels. The caller still owns this image.</summary>
    public BlockImage Watched(Action<double> told) => Computed(header, (box, volume) =>
        {
            RawVolume part = Read(box, volume);
            told((double)box.Count / header.Extent.Count / header.Volumes);
            return part;
        });

    /// <summary>A view of one frame or channel.</summary>
    public BlockImage OneVolume(int volume) => new View(header.OfOneVolume(), this, volume);

    /// <summary>A view with another header.</summary>
    public BlockImage As(ImageHeader other) => new View(other, this, 0);

    /// <summary>A view for a format that has no scaling.</summary>
    public BlockImage Unscaled() =>
        header.IsScaled
            ? Computed(header.Unscaled(VoxelType.Real32), (box, volume) =>
                RawVolume.Of(Floats(box, volume))
            )
            : this;

    /// <summary>One volume's rows in the order of storage, in slabs that are thick enough to read a chunked file only a few times over.</summary>
    public IEnumerable<VoxelBox> Slabs(int rowsAtOnce = 1) =>
        LargeGrid.Blocks(
            header.Extent.Whole,
            new(header.Extent.SizeX, rowsAtOnce, 1),
            ChunkedImage.CacheBytes / header.Type.Bytes() / header.Components
        );

    public void Dispose() => Close();

    protected virtual void Close() { }

    private sealed class View(ImageHeader header, BlockImage source, int first) : BlockImage(header)
    {
        public override Sides Unit => source.Unit;

        public override bool SuitsAnyOrder => source.SuitsAnyOrder;

        public override RawVolume Read(VoxelBox box, int volume) => source.Read(box, first + volume);
    }

    private sealed class Function(ImageHeader header, Func<VoxelBox, int, RawVolume> read) : BlockImage(header)
    {
        public override RawVolume Read(VoxelBox box, int volume) => read(box, volume);
    }
}
