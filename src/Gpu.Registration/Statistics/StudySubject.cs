namespace Gpu.Registration;

/// <summary>Where a subject's map comes from.</summary>
/// <param name="Id">Its name.</param>
/// <param name="Read">Reads its files, and gives what makes the map of them. That has NaN where the subject has no value.</param>
internal sealed record StudySubject(string Id, Func<Func<Device, Image>> Read)
{
    public static StudySubject OfMap(string id, Func<Image> read) => new(id, () =>
        {
            Image map = read();
            return _ => map;
        });
}
