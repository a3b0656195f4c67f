using System.Buffers.Binary;
using BitMiracle.LibTiff.Classic;

namespace Gpu.Registration.IO;

/// <summary>
/// LibTiff.NET cannot open a big-endian BigTIFF, which is what Bio-Formats writes. This shows it the same file with its header and
/// directories turned round. The pixels stay as they are, so their reader must swap them, and then undo any differencing.
/// </summary>
internal sealed class BigEndianBigTiff : TiffStream
{
    private const int EntryBytes = 20,
        MostPatchedBytes = 1 << 28;

    /// <summary>By TIFF's type codes: the bytes of a value.</summary>
    private static readonly int[] TypeBytes = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];

    private readonly Dictionary<long, int> predictors = [];
    private readonly long[] starts;
    private readonly byte[][] patches;

    public BigEndianBigTiff(string path)
    {
        using FileStream file = InputFile.Open(path);
        (Dictionary<long, byte[]> turned, long total) = ([], 0);
        byte[] Take(long start, long length)
        {
            InputFile.Require(
                start >= 0 && length >= 0 && length <= file.Length - start && (total += length) < MostPatchedBytes,
                "it is truncated or damaged"
            );
            (file.Position, turned[start]) = (start, new byte[length]);
            file.ReadExactly(turned[start]);
            return turned[start];
        }

        byte[] header = Take(0, 16);
        "II+\0\b\0"u8.CopyTo(header);
        for (long at = Turn(header.AsSpan(8)); at != 0;)
        {
            InputFile.Require(predictors.TryAdd(at, 1), "its pages run in a circle");
            byte[] entries = Take(at + 8, Math.Clamp(Turn(Take(at, 8)), 0, ushort.MaxValue) * EntryBytes + 8);
            for (int i = 0; i + EntryBytes <= entries.Length; i += EntryBytes)
            {
                Span<byte> value = entries.AsSpan(i + 12, 8);
                (long tag, long type, long count) = (
                    Turn(entries.AsSpan(i, 2)),
                    Turn(entries.AsSpan(i + 2, 2)),
                    Turn(entries.AsSpan(i + 4, 8))
                );
                int size = TypeBytes.ElementAtOrDefault((int)type);
                long length = Math.Clamp(count, 0, MostPatchedBytes) * size;
                long? elsewhere = length > value.Length ? Turn(value) : null;
                // A fraction is two numbers.
                if (size > 1)
                    RawVolume.SwapBytes(elsewhere is { } start ? Take(start, length) : value[..(int)length], type is 5 or 10 ? 4 : size);
                if (tag == (long)TiffTag.PREDICTOR && (predictors[at] = value[0]) == (int)Predictor.HORIZONTAL)
                    value[0] = (byte)Predictor.NONE;
            }

            at = Turn(entries.AsSpan(^8));
        }

        starts = [.. turned.Keys.Order()];
        patches = Array.ConvertAll(starts, start => turned[start]);
    }

    public static bool Recognises(string path)
    {
        using FileStream file = InputFile.Open(path);
        return InputFile.Head(file, 4) is [(byte)'M', (byte)'M', 0, 43];
    }

    /// <summary>Of the current page, as the file has it.</summary>
    public Predictor PredictorOf(Tiff tiff) => (Predictor)predictors[tiff.CurrentDirOffset()];

    public override int Read(object clientData, byte[] buffer, int offset, int count)
    {
        (long place, int read) = (((Stream)clientData).Position, base.Read(clientData, buffer, offset, count));
        int found = Array.BinarySearch(starts, place);
        for (int i = found < 0 ? ~found - 1 : found; i < starts.Length && starts[i] < place + read; i++)
        {
            (long first, long end) = (Math.Max(starts[i], place), Math.Min(starts[i] + patches[i].Length, place + read));
            if (first < end)
                Array.Copy(patches[i], first - starts[i], buffer, offset + first - place, end - first);
        }

        return read;
    }

    /// <summary>Reverses a number's bytes in place, and gives its value.</summary>
    private static long Turn(Span<byte> number)
    {
        number.Reverse();
        return number.Length == 2 ? BinaryPrimitives.ReadUInt16LittleEndian(number) : BinaryPrimitives.ReadInt64LittleEndian(number);
    }
}
