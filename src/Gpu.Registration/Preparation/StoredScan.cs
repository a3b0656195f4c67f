namespace Gpu.Registration;

/// <summary>A coarse level of a <see cref="PreparedImage"/> in host memory, from which it can be had again without its file.</summary>
/// <param name="Values">Normalised, and named like the scan.</param>
/// <param name="Mask">On the same grid.</param>
/// <param name="Survey">Of the scan.</param>
/// <param name="Grid">The cropped one of the finest level.</param>
/// <param name="FullGrid">The scan's own.</param>
/// <param name="IsRegion">See <see cref="PreparedImage.IsRegion"/>.</param>
internal sealed record StoredScan(Image Values, Image? Mask, ImageSurvey Survey, Grid Grid, Grid FullGrid, bool IsRegion)
{
    public static StoredScan Of(PreparedImage scan, double spacing)
    {
        Volume level = scan.Pyramid.At(spacing);
        Image values = new(level.Grid, level.ToArray()) { Name = scan.Source.Name };
        return new(values, scan.Mask?.At(spacing).ToImage(), scan.Survey, scan.Grid, scan.FullGrid, scan.IsRegion);
    }
}
