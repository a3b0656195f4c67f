namespace Gpu.Registration;

/// <summary>
/// Volumes that stay on an accelerator between the steps that need them, as far as a budget allows. Each has a twin of the same values
/// on the host or in a file, so one that is missing costs an upload and changes no result.
/// </summary>
internal sealed class Shelf : IDisposable
{
    private readonly Device device;
    private readonly Dictionary<object, Volume> kept = [];
    private readonly ConditionalWeakTable<float[], object> names = [];
    private long room;
    private object? lastLent;

    /// <summary>It is the device's <see cref="Device.Shelf"/> until it is disposed of.</summary>
    public Shelf(Device device, long bytes) => (this.device, room, device.Shelf) = (device, bytes, this);

    /// <summary>Keeps the volume that is made, in place of any other of that name. Without room for so many floats, none is made.</summary>
    public void Keep(object name, long floats, Func<Volume> make)
    {
        Drop(name.Equals);
        if (floats * sizeof(float) > room)
            return;
        kept[name] = make();
        room -= kept[name].Floats * sizeof(float);
    }

    public bool Has(object name) => kept.ContainsKey(name);

    /// <summary>Says that an array, which will not change, has the values of the volume of a name.</summary>
    public void Pair(float[]? values, object name)
    {
        if (values is not null)
            names.AddOrUpdate(values, name);
    }

    /// <summary>A view of an array's twin on the grid that the array has now, which holds until the next call; null if it has none here.</summary>
    public Volume? TwinOf(float[] values, Grid grid) =>
        names.TryGetValue(values, out lastLent)
        && kept.TryGetValue(lastLent, out Volume? twin)
        && twin.Shape.Equals(grid.Shape)
        && (long)twin.Components * grid.Count == values.Length
            ? new(device, twin.Buffer, twin.Start, grid, twin.Components)
            : null;

    /// <summary>For a device that has run out of memory: frees all that is not being read, and keeps no more.</summary>
    public void GiveWay()
    {
        Drop(name => !name.Equals(lastLent));
        room = long.MinValue / 2;
    }

    public void Drop(Func<object, bool> which)
    {
        foreach (object name in kept.Keys.Where(which).ToList())
        {
            kept.Remove(name, out Volume? volume);
            room += volume!.Floats * sizeof(float);
            volume.Dispose();
        }
    }

    public void Dispose()
    {
        Drop(_ => true);
        device.Shelf = null;
    }
}
