namespace Gpu.Registration;

/// <summary>A subject's images on the device, all in the world of the first, and what each adds to a template.</summary>
internal sealed class SubjectScans : IDisposable
{
    private readonly List<PreparedImage?> images = [];

    private SubjectScans(Device device, StoredScan?[] stored, ChannelPose[] poses) =>
        (images, Poses) = ([.. stored.Select(scan => scan is null ? null : PreparedImage.Restored(device, scan))], poses);

    private SubjectScans(Device device, SubjectImages subject, ChannelPose[]? known, string id, CancellationToken cancellation)
    {
        Poses =
            known?.Length == subject.Channels.Length ? known
            : Array.ConvertAll(subject.Channels, image => image is null ? default : Align(device, subject.Image, image, cancellation));
        images.Add(PreparedImage.Create(device, subject.Image, subject.Mask, id, subject.Survey));
        foreach ((Image? image, ChannelPose pose) in subject.Channels.Zip(Poses))
        {
            Grid? grid =
                image is null || pose.Grade == Grade.Failed
                    ? null
                    : new(image.Grid.SizeX, image.Grid.SizeY, image.Grid.SizeZ, pose.Map.Inverse() * image.Grid.VoxelToWorld);
            images.Add(
                grid is null ? null : PreparedImage.Create(device, new(grid, image!.Voxels) { Name = image.Name }, subject.Mask, id)
            );
        }
    }

    public ChannelPose[] Poses { get; }

    public PreparedImage First => images[0]!;

    /// <summary>By channel; null for one that the subject lacks.</summary>
    public IReadOnlyList<PreparedImage?> Images => images;

    /// <summary>A coarse round always goes through the stored level, so that a run which was resumed sees the same.</summary>
    public static SubjectScans For(Device device, AtlasWork job, int round, SubjectInputs subject, CancellationToken cancellation)
    {
        SubjectScans Restored(StoredScan?[] stored, ChannelPose[] poses)
        {
            device.Shelf?.Hold(device, subject.Index, stored.SelectMany(scan => new[] { scan?.Values, scan?.Mask }), areCoarse: true);
            return new(device, stored, poses);
        }

        if (subject.Images is null)
            return Restored(job.CoarseScans[subject.Index], subject.Last!.Channels);
        Image?[] read = [subject.Images.Image, subject.Images.Mask, .. subject.Images.Channels];
        device.Shelf?.Hold(device, subject.Index, read, areCoarse: false);
        var whole = new SubjectScans(device, subject.Images, subject.Last?.Channels, job.Subjects[subject.Index].Id, cancellation);
        if (!job.Plan.IsCoarse(round))
            return whole;
        using (whole)
        {
            StoredScan?[] stored = [.. whole.Images.Select(scan => scan is null ? null : StoredScan.Of(scan, job.Plan.SampleSpacing))];
            return Restored(job.CoarseScans[subject.Index] = stored, whole.Poses);
        }
    }

    /// <summary>A new coarse volume, in the template's space, of how much brighter a scan is than the template; null where that means nothing.</summary>
    public static Volume? Gain(PreparedImage? template, PreparedImage scan, Mapping mapping)
    {
        if (template is null || scan.Survey.IsSigned)
            return null;
        using var match = new BrightnessMatch(template, scan, mapping, Levels.Spacings(template.Grid)[0] / 2);
        return match.Gain.Copy().ClampInPlace(0.1f, 10);
    }

    /// <summary>A new volume of a scan's normalised intensities where a mapping leads, without a gain.</summary>
    public static Volume Normalised(PreparedImage scan, Mapping mapping, Grid grid, Volume? gain) =>
        Without(gain, scan.Pyramid.At(grid.FinestSpacing).Warped(mapping, grid, Interpolation.Linear, Outside.Border));

    /// <summary>The same from the scan's own values, of which none is cut off, less an offset and over a scale.</summary>
    public static Volume Unclipped(PreparedImage scan, Mapping mapping, Grid grid, Volume? gain, double offset, double scale)
    {
        using Volume source = scan.OwnValues(scan.Survey.Content.Box);
        using var pyramid = new Pyramid(source.ClampInPlace(scan.Survey.IsHounsfield ? Hounsfield.LeastAir : float.MinValue));
        Volume values = Without(
            gain,
            // Averaging hides what aliasing a halving of the resolution brings.
            pyramid
                .At(grid.FinestSpacing / 2)
                .Warped(mapping, grid, Interpolation.Cubic, Outside.Border)
                .RescaleInPlace((float)offset, (float)(1 / scale))
        );
        // Cubic convolution undershoots at edges, which must not turn a magnitude negative.
        return scale > 0 && source.Min() is var least ? values.ClampInPlace((float)Math.Min((least - offset) / scale, 0)) : values;
    }

    /// <summary>The RMS of a scan's log bias about its mean, over the template's foreground, from its <see cref="Gain"/>.</summary>
    public static double Unevenness(PreparedImage template, Volume gain)
    {
        // A gain is smoothed widely, which flattens it towards the rim, where a bias is strongest.
        const double Kept = 0.7;
        using Volume tissue = template.Foreground(Levels.Spacings(template.Grid)[0]);
        using Volume excess = gain.Copy().RescaleInPlace(1, 1);
        (Func<double> mean, Func<double> squares) = (excess.MeanLater(tissue), excess.MultiplyInPlace(excess).MeanLater(tissue));
        return Math.Sqrt(Math.Max(squares() - mean() * mean(), 0)) / Math.Max(1 + mean(), 1e-9) / Kept;
    }

    public void Dispose() => images.ForEach(image => image?.Dispose());

    private static Volume Without(Volume? gain, Volume values)
    {
        using Volume? full = gain?.On(values.Grid);
        return full is null ? values : values.DivideInPlace(full, 0);
    }

    private static ChannelPose Align(Device device, Image first, Image channel, CancellationToken cancellation)
    {
        using Assessed pair = Pipeline.Register(device, new(first, channel), new() { Method = new RigidMethod() }, null, cancellation);
        return new(pair.Mapping.Affine, pair.Verdict.Grade);
    }
}
