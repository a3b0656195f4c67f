namespace Gpu.Registration;

/// <summary>
/// Volumes on their way to host arrays while the device goes on. Each method takes its volume over, and the array that it names
/// holds the values after <see cref="Finish"/>.
/// </summary>
internal sealed class Downloads
{
    private readonly List<Action> arrivals = [];

    /// <summary>As the slices, from a given one on, of a deeper volume's components.</summary>
    public void Into(Volume volume, float[] values, int firstSlice) =>
        arrivals.Add(volume.Device.Send(volume, mapped => Transfers.Unpack(volume, mapped, values, firstSlice)));

    public float[] ToArray(Volume volume)
    {
        float[] values = HostMemory.Uninitialised<float>(volume.Grid.Count * volume.Components);
        Into(volume, values, 0);
        return values;
    }

    public Image ToImage(Volume volume) => new(volume.Grid, ToArray(volume));

    /// <summary>Any thread may call it.</summary>
    public void Finish()
    {
        arrivals.ForEach(arrive => arrive());
        arrivals.Clear();
    }
}
