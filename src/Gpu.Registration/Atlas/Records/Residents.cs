namespace Gpu.Registration;

/// <summary>
/// What an atlas keeps on an accelerator's <see cref="Shelf"/>: the scans, so that each is uploaded once, and what a round leaves for the next.
/// The files hold the very same values, so a run that was resumed, or had less memory, gives the same bytes.
/// </summary>
internal static class Residents
{
    /// <summary>Stands for the template, in place of a subject.</summary>
    public const int Template = -1;

    private enum Part
    {
        Scan,
        CoarseScan,
        Field,
        Values,
        Weights,
    }

    /// <summary>Half of what a step leaves free, since other programs may want some; null on the processor.</summary>
    public static Shelf? Open(Device device, long stepBytes) =>
        device is AcceleratorDevice ? new(device, (device.MemoryBytes - 2 * stepBytes) / 2) : null;

    public static object Field(int round, int subject) => new Name(Part.Field, subject, round);

    public static object Values(int round, int subject, int channel) => new Name(Part.Values, subject, round, channel);

    public static object Weights(int round, int subject, int channel) => new Name(Part.Weights, subject, round, channel);

    /// <summary>Uploads those of a subject's images that are not there yet.</summary>
    public static void Hold(this Shelf shelf, Device device, int subject, IEnumerable<Image?> images, bool areCoarse)
    {
        foreach ((int i, Image? image) in images.Index().Where(one => one.Item is not null))
        {
            var name = new Name(areCoarse ? Part.CoarseScan : Part.Scan, subject, 0, i);
            if (!shelf.Has(name))
                shelf.Keep(name, Volume.StrideOf(image!.Grid), () => device.Upload(image));
            shelf.Pair(image!.Voxels, name);
        }
    }

    /// <summary>Keeps a copy of a volume that goes to a file, where there is room.</summary>
    public static Volume KeptAs(this Volume volume, object name)
    {
        volume.Device.Shelf?.Keep(name, volume.Floats, volume.Copy);
        return volume;
    }

    /// <summary>For a state that was read from its file.</summary>
    public static void Pair(this Shelf shelf, int round, int subject, SubjectState state)
    {
        shelf.Pair(state.Place.Mapping.Field, Field(round, subject));
        foreach ((int channel, Contribution? part) in state.Contributions.Index())
        {
            shelf.Pair(part?.Values.Voxels, Values(round, subject, channel));
            shelf.Pair(part?.Weights?.Voxels, Weights(round, subject, channel));
        }
    }

    /// <summary>Makes room at the start of a round.</summary>
    public static void DropBefore(this Shelf shelf, int round, bool isCoarse) =>
        shelf.Drop(name =>
            (Name)name switch
            {
                { Part: Part.Scan } => false,
                { Part: Part.CoarseScan } => !isCoarse,
                { Part: Part.Field } field => field.Round < round - 1,
                var contribution => contribution.Round < round,
            }
        );

    /// <summary>Makes room after a subject's last step.</summary>
    public static void DropSubject(this Shelf shelf, int subject) => shelf.Drop(name => ((Name)name).Subject == subject);

    private sealed record Name(Part Part, int Subject, int Round, int Channel = 0);
}
