namespace Gpu.Registration.IO;

/// <summary>An image whose values follow each other in one stream. A compressed stream starts again for a box that lies behind its place.</summary>
internal sealed class StreamedImage(ImageSource source, string name) : BlockImage(source.Header)
{
    private Stream? stream;

    /// <summary>In bytes: where a seekable stream's values start, and how far into them any stream stands.</summary>
    private long start,
        place;

    public override bool SuitsAnyOrder => stream!.CanSeek;

    /// <summary>Opening checks that the file can hold what its header claims.</summary>
    public static StreamedImage Open(ImageSource source, string name)
    {
        var image = new StreamedImage(source, name);
        image.Reopen();
        return image;
    }

    /// <summary>A plain copy of another image in a temporary file, which is gone once this is disposed of, or the process ends.</summary>
    public static StreamedImage Spooled(BlockImage image, string folder, string name, Action<double> told)
    {
        Directory.CreateDirectory(folder);
        var file = new FileStream(
            PartialFiles.NewPath(folder),
            FileMode.CreateNew,
            FileAccess.ReadWrite,
            FileShare.None,
            0,
            FileOptions.DeleteOnClose
        );
        DataStreams.Owning(file, _ =>
        {
            BlockImage watched = image.Watched(told);
            for (int volume = 0; volume < image.Header.Volumes; volume++)
            {
                foreach (VoxelBox slab in image.Slabs())
                    file.Write(watched.Read(slab, volume).Bytes);
            }
            return file;
        });
        return new(new(image.Header, [], () => file, BigEndian: !BitConverter.IsLittleEndian), name)
        {
            stream = file,
            place = file.Position,
        };
    }

    public override RawVolume Read(VoxelBox box, int volume) => InputFile.Naming(name, () =>
        {
            (LargeGrid grid, int size, int together) = (Header.Extent, Header.Type.Bytes(), source.Interleaved ? Header.Volumes : 1);
            RawVolume result = RawVolume.Allocate(Header.Type, box.Count);
            // Whole rows follow each other.
            int rows = together == 1 && box.SizeX == grid.SizeX ? box.SizeY : 1;
            var mixed = new byte[together == 1 ? 0 : box.SizeX * size * together];
            for (int row = 0; row < box.SizeY * box.SizeZ; row += rows)
            {
                long first = ((long)(box.Z + row / box.SizeY) * grid.SizeY + box.Y + row % box.SizeY) * grid.SizeX + box.X;
                Span<byte> target = result.Bytes.Slice(row * box.SizeX * size, rows * box.SizeX * size);
                ReadAt((together == 1 ? volume * grid.Count + first : first * together) * size, together == 1 ? target : mixed);
                for (int x = 0; together > 1 && x < box.SizeX; x++)
                    mixed.AsSpan((x * together + volume) * size, size).CopyTo(target[(x * size)..]);
            }

            // A decompressor compares its checksum only when it is read to the end.
            if (place == Header.DataBytes && !stream!.CanSeek)
                place += InputFile.Head(stream, 1 << 16).Length;
            if (source.BigEndian == BitConverter.IsLittleEndian)
                RawVolume.SwapBytes(result.Bytes, size);
            return result;
        });

    protected override void Close() => stream?.Dispose();

    private void ReadAt(long offset, Span<byte> target)
    {
        Stream data = stream is null || (offset < place && !stream.CanSeek) ? Reopen() : stream;
        if (data is FileStream file)
        {
            // Past its buffer, which short rows would fill in vain.
            for (int done = 0, read; done < target.Length; done += read)
                read = RandomAccess.Read(file.SafeFileHandle, target[done..], start + offset + done) is > 0 and int some
                    ? some
                    : throw new EndOfStreamException();
            return;
        }

        if (data.CanSeek)
            data.Position = start + offset;
        else
            DataStreams.Skip(data, offset - place);
        data.ReadExactly(target);
        place = offset + target.Length;
    }

    private Stream Reopen()
    {
        stream?.Dispose();
        stream = source.OpenData();
        (start, place) = (stream.CanSeek ? stream.Position : 0, 0);
        return stream;
    }
}
