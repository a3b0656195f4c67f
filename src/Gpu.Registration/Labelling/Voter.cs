namespace Gpu.Registration;

/// <summary>A labelled scan that is registered to the scan to label.</summary>
/// <param name="Id">Its subject's.</param>
/// <param name="Scan">Its first image.</param>
/// <param name="Mask">Its own.</param>
/// <param name="Labels">Its own.</param>
/// <param name="Channels">Its further images, in the world of the first.</param>
/// <param name="Mapping">From the scan to label.</param>
internal sealed record Voter(string Id, Image Scan, Image? Mask, LabelMap Labels, Image[] Channels, Mapping Mapping)
{
    /// <summary>As it lies.</summary>
    public static Voter Read(AtlasSubject subject) =>
        new(subject.Id, subject.ReadImage(), subject.ReadMask?.Invoke(), subject.ReadLabels!(), ChannelsOf(subject), Mapping.Identity);

    /// <summary>How many millimetres a subject's labels reach beyond the box around its foreground, as a skull's do in a stripped scan.</summary>
    public static double Overhang(Image scan, LabelMap labels)
    {
        VoxelBox labelled = VoxelBox.Empty;
        for (int row = 0, width = labels.Grid.SizeX; row < labels.Grid.SizeY * labels.Grid.SizeZ; row++)
        {
            ReadOnlySpan<float> line = labels.Indices.Voxels.AsSpan(row * width, width);
            (int z, int y) = Math.DivRem(row, labels.Grid.SizeY);
            if (line.IndexOfAnyExcept(0) is >= 0 and int first)
                labelled = labelled.Union(new(first, y, z, line.LastIndexOfAnyExcept(0) + 1, y + 1, z + 1));
        }

        Grid foreground = scan.Grid.Crop(ImageSurvey.Of(scan, "a labelled scan").Box);
        double Beyond(Vector3D voxel) =>
            Vector3D.Of(axis => Math.Max(-voxel[axis], voxel[axis] + 1 - foreground.Size(axis)) * foreground.Spacing[axis]).Largest;
        return labelled.IsEmpty ? 0 : Math.Max(labels.Grid.Crop(labelled).Corners.Select(foreground.WorldToVoxel.Apply).Max(Beyond), 0);
    }

    /// <summary>It must lack none.</summary>
    public static Image[] ChannelsOf(AtlasSubject subject) => [.. subject.ReadChannels.Select(read => read!())];

    public PreparedImage Prepared(Device device) => PreparedImage.Create(device, Scan, null, "a labelled scan");

    /// <summary>A new volume with 0 outside its mask, and beyond a field of view that cuts through tissue; null if there is neither.</summary>
    public Volume? Say(PreparedImage prepared, Grid grid)
    {
        Volume? seen = prepared.IsCutOff ? prepared.Device.Allocate(grid).FillWithCoverage(Mapping, prepared.View) : null;
        if (Mask is null)
            return seen;
        using Volume own = prepared.Device.MaskOn(Mask, prepared.FullGrid);
        Volume inside = own.Warped(Mapping, grid, Interpolation.Nearest, Outside.Border);
        using (seen)
            return seen is null ? inside : inside.MultiplyInPlace(seen);
    }
}
