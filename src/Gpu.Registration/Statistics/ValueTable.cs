using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Gpu.Registration;

/// <summary>
/// Every subject's value at every place of a test, in memory or in a scratch file. It is filled by subject and read by chunk:
/// a run of places, with all subjects' values there.
/// </summary>
internal sealed class ValueTable : IDisposable
{
    /// <summary>Chunks are whole tiles of so many places. All subjects' values in one stay in a core's cache.</summary>
    public const int Tile = 64;

    private const int MostChunkFloats = 2 << 20,
        MostChunkTiles = 128;

    private readonly float[][] chunks = [];
    private readonly SafeFileHandle? file;

    /// <param name="subjects">How many.</param>
    /// <param name="places">How many.</param>
    /// <param name="scratch">The folder for its file; null keeps it in memory.</param>
    public ValueTable(int subjects, int places, string? scratch = null)
    {
        (Subjects, Places, ChunkPlaces) = (subjects, places, ChunkPlacesFor(subjects, places));
        if (scratch is null)
            chunks = [.. Enumerable.Range(0, Chunks).Select(_ => new float[ChunkFloats])];
        else
            file = Reserve(scratch, Bytes);
    }

    public int Subjects { get; }

    public int Places { get; }

    /// <summary>The last chunk is filled up with zeros.</summary>
    public int ChunkPlaces { get; }

    public int Chunks => (Places + ChunkPlaces - 1) / ChunkPlaces;

    public int ChunkFloats => Subjects * ChunkPlaces;

    public long Bytes => Offset(Chunks);

    public static int ChunkPlacesFor(int subjects, int places) =>
        Tile * Math.Clamp(Math.Min(MostChunkFloats / subjects, places + Tile - 1) / Tile, 1, MostChunkTiles);

    /// <summary>A chunk then has a row for each subject. Several threads may write their own subjects at once.</summary>
    public void WriteSubject(int subject, ReadOnlySpan<float> values)
    {
        for (int chunk = 0; chunk < Chunks; chunk++)
            Write(chunk, values[(chunk * ChunkPlaces)..Math.Min((chunk + 1) * ChunkPlaces, Places)], subject * ChunkPlaces);
    }

    public void Write(int chunk, ReadOnlySpan<float> values, int start = 0)
    {
        if (file is null)
            values.CopyTo(chunks[chunk].AsSpan(start));
        else
            RandomAccess.Write(file, MemoryMarshal.AsBytes(values), Offset(chunk) + (long)start * sizeof(float));
    }

    /// <summary>Every chunk in turn. Its values hold until the next is taken, or it is written.</summary>
    public IEnumerable<(int Chunk, float[] Values)> Read(CancellationToken cancellation, int first = 0)
    {
        float[] buffer = file is null ? [] : HostMemory.Uninitialised<float>(ChunkFloats);
        for (int chunk = first; chunk < Chunks; chunk++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (file is not null)
                ReadFromFile(chunk, buffer);
            yield return (chunk, file is null ? chunks[chunk] : buffer);
        }
    }

    public void Dispose()
    {
        file?.Dispose();
        Array.Clear(chunks);
    }

    private static SafeFileHandle Reserve(string folder, long bytes)
    {
        try
        {
            string path = PartialFiles.NewPath(folder);
            SafeFileHandle file = File.OpenHandle(
                path,
                FileMode.CreateNew,
                FileAccess.ReadWrite,
                FileShare.None,
                FileOptions.DeleteOnClose,
                bytes
            );
            RandomAccess.SetLength(file, bytes);
            return file;
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                folder,
                $"the study does not fit into memory, and there is no room for its {bytes >> 20} MB here",
                exception
            );
        }
    }

    private long Offset(int chunk) => (long)chunk * ChunkFloats * sizeof(float);

    private void ReadFromFile(int chunk, float[] buffer)
    {
        Span<byte> bytes = MemoryMarshal.AsBytes(buffer.AsSpan());
        for (int done = 0, read; done < bytes.Length; done += read)
        {
            if ((read = RandomAccess.Read(file!, bytes[done..], Offset(chunk) + done)) == 0)
                throw new IOException("the study's scratch file was cut short");
        }
    }
}
