namespace Gpu.Registration;

/// <summary>One channel's scans, and how each lies in the mean space before its visit's field.</summary>
/// <param name="Visits">Those that have this channel.</param>
/// <param name="Scans">Of each of them.</param>
/// <param name="Poses">From the mean space to each scan. They are refined in place.</param>
/// <param name="Weight">Its share of the say; 0 for one that is only carried along.</param>
internal sealed record ChannelSeries(int[] Visits, IReadOnlyList<PreparedImage> Scans, Affine[] Poses, double Weight)
{
    /// <summary>The first channel, whose masks hold for all; null for that one itself.</summary>
    public ChannelSeries? First { get; init; }

    /// <summary>In millimetres: the mean side of the coarsest scan's voxel.</summary>
    public double Resolution => Scans.Max(scan => scan.Grid.Axes.Average(axis => scan.Grid.Spacing[axis]));

    /// <summary>From the mean space to a scan, given all visits' fields, which stay their owner's.</summary>
    public Mapping To(int scan, IReadOnlyList<Volume>? fields) => new(Poses[scan], fields?[Visits[scan]]);
}
