namespace Gpu.Registration;

/// <summary>Brings a table's chunks of residuals to a device for each pass. A GPU keeps as many as fill half its memory.</summary>
internal sealed class ResidualChunks(Device device, ValueTable table) : IDisposable
{
    private readonly List<Volume> kept = [];
    private readonly long room = device.HasOwnMemory ? device.MemoryBytes / 2 / sizeof(float) / table.ChunkFloats : 0;

    /// <summary>A volume holds until the next is taken.</summary>
    public IEnumerable<(int Chunk, Volume Residuals)> OnDevice(CancellationToken cancellation)
    {
        foreach ((int, Volume) resident in kept.Index())
            yield return resident;
        var grid = Grid.Plain(ValueTable.Tile, table.Subjects, table.ChunkPlaces / ValueTable.Tile);
        foreach ((int chunk, float[] values) in table.Read(cancellation, kept.Count))
        {
            using Volume residuals = device.Upload(values, grid);
            if (chunk < room)
                kept.Add(residuals.Moved());
            yield return (chunk, chunk < room ? kept[chunk] : residuals);
        }
    }

    public void Dispose() => kept.ForEach(volume => volume.Dispose());
}
