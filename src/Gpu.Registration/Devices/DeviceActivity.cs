namespace Gpu.Registration;

/// <summary>Counts of what a device was asked to do. The host device counts what a GPU would have launched and moved.</summary>
internal sealed class DeviceActivity
{
    public long Launches { get; set; }

    public long Transfers { get; private set; }

    public long BytesToDevice { get; private set; }

    public long BytesFromDevice { get; private set; }

    public void Moved(Volume volume, Access access)
    {
        long bytes = volume.Floats * sizeof(float);
        Transfers++;
        BytesFromDevice += access.HasFlag(Access.Read) ? bytes : 0;
        BytesToDevice += access.HasFlag(Access.Write) ? bytes : 0;
    }
}
