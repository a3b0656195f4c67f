using System.Collections.Concurrent;

namespace Gpu.Registration;

/// <summary>An atlas's subjects, of whom a few are picked for each scan through the template, and registered from where the atlas puts them.</summary>
/// <param name="count">How many are picked.</param>
/// <param name="readWarped">Gives a subject's image on the template, by its id.</param>
/// <param name="readWarp">And its warp from the template.</param>
internal sealed class VoterLibrary(int count, Func<string, Image> readWarped, Func<string, DisplacementField> readWarp)
{
    /// <summary>A subject is kept in about so many bytes, so that a thousand fit and are read only once for all scans.</summary>
    private const int ThumbnailVoxels = 200_000;

    private readonly ConcurrentDictionary<string, (Grid Grid, byte[] Shades)> thumbnails = [];
    private readonly ConcurrentDictionary<string, Affine> poses = [];

    public int Count => count;

    /// <summary>Those whose warped images correlate best with the scan, in their own order.</summary>
    public AtlasSubject[] MostAlike(PreparedImage scan, Mapping toTemplate, AtlasSubject[] subjects, CancellationToken cancellation)
    {
        (Device device, Grid grid) = (scan.Device, Coarse(scan.Grid));
        using Mapping coarse = device.Resample(toTemplate, grid);
        double Likeness(AtlasSubject subject)
        {
            cancellation.ThrowIfCancellationRequested();
            (Grid own, byte[] shades) = thumbnails.GetOrAdd(subject.Id, id => Thumbnail(device, readWarped(id)));
            var values = new float[shades.Length];
            Ballot.Expand(shades, values);
            using Volume onTemplate = device.Upload(values, own),
                onScan = onTemplate.Warped(coarse, grid, Interpolation.Linear, Outside.Zero);
            return JointFusion.Likeness(scan, onScan);
        }

        return subjects.Length <= count ? subjects : [.. subjects.Intersect(subjects.OrderByDescending(Likeness).Take(count))];
    }

    /// <summary>
    /// From the scan through the template to a subject, without the fields. Their two errors add up in the fine folds of anatomy,
    /// and a descent from there ends worse than one from the pose.
    /// </summary>
    public AffineTransform Start(Mapping toTemplate, AtlasSubject subject) =>
        new(poses.GetOrAdd(subject.Id, id => readWarp(id).Trend) * toTemplate.Affine);

    private static Grid Coarse(Grid grid) =>
        Pyramid.GridAt(
            grid,
            Math.Max(Math.Pow(grid.Count * grid.VoxelVolume / ThumbnailVoxels, 1.0 / grid.Axes.Length), grid.FinestSpacing)
        );

    private static (Grid, byte[]) Thumbnail(Device device, Image warped)
    {
        using PreparedImage prepared = PreparedImage.Create(device, warped, null, "a labelled scan");
        Grid grid = Coarse(prepared.Grid);
        return (grid, Ballot.Shades(prepared, Mapping.Identity, grid));
    }
}
