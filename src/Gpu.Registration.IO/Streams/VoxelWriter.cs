using System.Buffers;
using System.IO.Hashing;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Gpu.Registration.IO;

/// <summary>Writes an image's values in blocks, plain or as one gzip member that all cores compress. The bytes do not depend on the thread count.</summary>
internal sealed class VoxelWriter(StoredImage image, WriteSettings settings, bool bigEndian = false, bool interleaved = false)
{
    private const int BlockValues = 1 << 18;

    private readonly int size = image.Header.Type.Bytes();

    /// <summary>Volumes that are written together, value by value.</summary>
    private int Together => interleaved ? image.Header.Components : 1;

    private int BlocksPerVolume => (image.Header.Grid.Count + BlockValues - 1) / BlockValues;

    private int Blocks => BlocksPerVolume * image.Volumes.Count / Together;

    private int BlockBytes => Math.Min(BlockValues, image.Header.Grid.Count) * size * Together;

    public void WritePlain(Stream stream)
    {
        var buffer = new byte[BlockBytes];
        for (int block = 0; block < Blocks; block++)
            stream.Write(buffer, 0, Fill(block, buffer));
    }

    /// <summary>The prefix and the suffix go inside the gzip member, around the values.</summary>
    public void WriteGzip(Stream stream, byte[] prefix, byte[]? suffix = null)
    {
        var checksum = new Crc32();
        stream.Write([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff]);
        using (var packed = new MemoryStream())
        {
            DeflateBlocks.Append(prefix, packed);
            packed.WriteTo(stream);
            checksum.Append(prefix);
        }

        // Blocks are claimed in order, so a worker waits only for blocks that others are already compressing.
        int threads = settings.Threads > 0 ? settings.Threads : Environment.ProcessorCount,
            turn = 0;
        var outputs = new MemoryStream?[threads];
        object gate = new();
        Workers.For(Blocks, threads, (block, worker) =>
        {
            byte[] buffer = ArrayPool<byte>.Shared.Rent(BlockBytes);
            try
            {
                MemoryStream packed = outputs[worker] ??= new();
                packed.SetLength(0);
                int length = Fill(block, buffer);
                if (settings.Quantum > 0 || settings.IsInterpolated)
                    LiteralDeflate.Append(buffer.AsSpan(0, length), packed);
                else
                    DeflateBlocks.Append(buffer.AsSpan(0, length), packed);
                lock (gate)
                {
                    while (turn < block)
                        Monitor.Wait(gate);
                    checksum.Append(buffer.AsSpan(0, length));
                    packed.WriteTo(stream);
                    turn++;
                    Monitor.PulseAll(gate);
                }
            }
            catch
            {
                lock (gate)
                {
                    turn = Blocks;
                    Monitor.PulseAll(gate);
                }
                throw;
            }
            finally
            {
                ArrayPool<byte>.Shared.Return(buffer);
            }
        });

        if (suffix is [_, ..])
        {
            using var packed = new MemoryStream();
            DeflateBlocks.Append(suffix, packed);
            packed.WriteTo(stream);
            checksum.Append(suffix);
        }

        using var trailer = new BinaryWriter(stream, System.Text.Encoding.ASCII, leaveOpen: true);
        trailer.Write(DeflateBlocks.Last);
        trailer.Write(checksum.GetCurrentHashAsUInt32());
        trailer.Write((uint)(prefix.Length + image.Header.DataBytes + (suffix?.Length ?? 0)));
    }

    [MethodImpl(Kernels.Compile.Apart)]
    private static void Quantise(Span<float> values, float quantum)
    {
        // From 2^23 quanta up a float is a multiple already, and scaling it could overflow. Adding zero turns -0 into 0.
        float limit = quantum * (1 << 23);
        int i = 0;
        for (; i + Vector<float>.Count <= values.Length; i += Vector<float>.Count)
        {
            var v = new Vector<float>(values[i..]);
            Vector
                .ConditionalSelect(
                    Vector.LessThan(Vector.Abs(v), new(limit)),
                    Vector.Round(v * (1 / quantum)) * quantum + Vector<float>.Zero,
                    v
                )
                .CopyTo(values[i..]);
        }
        for (; i < values.Length; i++)
            values[i] = Math.Abs(values[i]) < limit ? MathF.Round(values[i] / quantum) * quantum + 0f : values[i];
    }

    private int Fill(int block, Span<byte> buffer)
    {
        (int volume, int part) = Math.DivRem(block, BlocksPerVolume);
        int first = part * BlockValues,
            count = Math.Min(BlockValues, image.Header.Grid.Count - first);
        buffer = buffer[..(count * size * Together)];
        if (Together == 1)
            image.Volumes[volume].Bytes.Slice(first * size, count * size).CopyTo(buffer);
        for (int c = 0; Together > 1 && c < Together; c++)
        {
            Span<byte> source = image.Volumes[c * image.Header.Frames + volume].Bytes[(first * size)..];
            for (int i = 0; i < count; i++)
                source.Slice(i * size, size).CopyTo(buffer[((i * Together + c) * size)..]);
        }
        if (settings.Quantum > 0 && image.Header.Type == VoxelType.Real32)
            Quantise(MemoryMarshal.Cast<byte, float>(buffer), settings.Quantum);
        if (bigEndian == BitConverter.IsLittleEndian)
            RawVolume.SwapBytes(buffer, size);
        return buffer.Length;
    }
}
