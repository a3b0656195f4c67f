namespace Gpu.Registration;

/// <summary>
/// Where a fine level has anything to do. Around a stripped organ two thirds of the box are empty in both images: no force arises there,
/// and the field that the coarser levels left is smooth already.
/// </summary>
internal static class TissueFootprint
{
    /// <summary>Both images' tissue, with a margin.</summary>
    /// <param name="channels">What is registered.</param>
    /// <param name="level">The level.</param>
    /// <param name="mapping">As the level starts.</param>
    /// <param name="margin">In nominal voxels: room for the outline to move, and for the field to level out.</param>
    public static Footprint Of(IEnumerable<Channel> channels, Level level, Mapping mapping, double margin)
    {
        // The next coarser level is blurred, which widens the tissue by two or three voxels.
        double spacing = 2 * level.Spacing;
        Grid grid = Pyramid.GridAt(level.Grid, spacing);
        using Mapping sparse = level.Device.Resample(mapping, grid);
        using Volume sum = level.Device.Allocate(grid).Fill(0);
        foreach ((PreparedImage fixedImage, PreparedImage moving, _) in channels)
        {
            using Volume own = fixedImage.Pyramid.At(spacing).Warped(Mapping.Identity, grid, Interpolation.Nearest, Outside.Border),
                seen = moving
                    .Pyramid.At(spacing * moving.Grid.ScaleUnder(mapping.Affine))
                    .Warped(sparse, grid, Interpolation.Linear, Outside.Border);
            sum.AddInPlace(own).AddInPlace(seen);
        }

        Vector3D voxels = level.Aspect * margin;
        return Footprint
            .OfMarks(sum.ThresholdInPlace(ImageSurvey.Empty), level.Grid)
            .Grown((int)Math.Ceiling(voxels.X), (int)Math.Ceiling(voxels.Y), (int)Math.Ceiling(voxels.Z));
    }
}
