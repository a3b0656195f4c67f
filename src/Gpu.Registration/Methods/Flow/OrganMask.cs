namespace Gpu.Registration;

/// <summary>The paper's rough segmentation: threshold, erosion, region growing and dilation.</summary>
internal static class OrganMask
{
    private const float Threshold = 0.2f;

    /// <summary>A new volume of 0 and 1, at about half resolution.</summary>
    public static Volume Find(PreparedImage image, Vector3D? seed)
    {
        IReadOnlyList<double> spacings = Levels.Spacings(image.Grid);
        double spacing = spacings[Math.Max(spacings.Count - 2, 0)];
        using Volume bright = image.Pyramid.At(spacing).Copy().ThresholdInPlace(Threshold),
            eroded = bright.AllocateLike();
        Vector3D aspect = bright.Grid.Aspect(spacing);
        bright.Filter(FilterTaps.Window(aspect), eroded);
        Image core = eroded.ThresholdInPlace(0.999f).ToImage();
        // Thin structures do not survive erosion; then the threshold alone has to do.
        using Volume region = image.Device.Upload(Grow(core.Voxels.Contains(1) ? core : bright.ToImage(), seed));
        Volume dilated = region.AllocateLike();
        region.Filter(FilterTaps.Window(aspect * 3), dilated);
        return dilated.ThresholdInPlace(1e-4f);
    }

    /// <summary>The connected region nearest to the seed, or the largest.</summary>
    private static Image Grow(Image marked, Vector3D? seed)
    {
        Grid grid = marked.Grid;
        float[] left = marked.Voxels;
        List<int> best = [];
        if (seed is { } point)
        {
            InputException.Require(
                new HostCell(grid, point).Inside,
                "seed",
                $"{point} lies outside the fixed image's foreground; it must be in LPS millimetres"
            );
            best = Flood(
                grid,
                left,
                Enumerable.Range(0, grid.Count).MinBy(i => left[i] == 1 ? (grid.World(i) - point).Length : double.MaxValue)
            );
        }
        for (int start = 0; seed is null && (start = Array.IndexOf(left, 1f, start)) >= 0;)
            best = Flood(grid, left, start) is var found && found.Count > best.Count ? found : best;
        var region = new Image(grid);
        best.ForEach(i => region.Voxels[i] = 1);
        return region;
    }

    /// <summary>Collects a six-connected region, and clears it.</summary>
    private static List<int> Flood(Grid grid, float[] left, int start)
    {
        List<int> region = [start];
        left[start] = 0;
        for (int next = 0; next < region.Count; next++)
        {
            for (int axis = 0, stride = 1; axis < 3; stride *= grid.Size(axis++))
            {
                int at = region[next] / stride % grid.Size(axis);
                foreach (
                    int neighbour in (ReadOnlySpan<int>)
                        [at > 0 ? region[next] - stride : start, at + 1 < grid.Size(axis) ? region[next] + stride : start]
                )
                {
                    if (left[neighbour] == 1)
                        region.Add(neighbour);
                    left[neighbour] = 0;
                }
            }
        }
        return region;
    }
}
