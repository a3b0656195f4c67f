using static Gpu.Registration.OutlierSettings;

namespace Gpu.Registration;

/// <summary>
/// Where an image is empty throughout a thick part of what another one shows: a cut specimen, a resection, a neck that the coil missed.
/// No warp could match that, and one that tried would squeeze the rest.
/// </summary>
internal sealed class AbsentPart : IDisposable
{
    private readonly PreparedImage image,
        other;
    private readonly Affine toOther;
    private readonly Volume empty,
        hidden,
        core;
    private readonly Vector3D aspect,
        reach;
    private readonly Func<double> voxels,
        texture;
    private readonly double voxelShare;

    /// <param name="image">The image that may lack a part.</param>
    /// <param name="other">The image that shows it.</param>
    /// <param name="toOther">From the first one's points to the other's.</param>
    public AbsentPart(PreparedImage image, PreparedImage other, Affine toOther)
    {
        double scale = image.Grid.ScaleUnder(toOther),
            size = Math.Min(image.Extent.Size, other.Extent.Size / scale),
            spacing = Body.PartSpacing(image, size);
        Grid grid = image.Grid.Isotropic(spacing);
        (this.image, this.other, this.toOther, aspect) = (image, other, toOther, grid.Aspect(spacing));
        reach = aspect * (PartReach * size / spacing);
        empty = image.Sampled(Mapping.Identity, grid, spacing).RampInPlace(Emptiness, image.Extent.Air);
        using Volume shown = other.Sampled(new(toOther), grid, spacing * scale);
        hidden = shown.Copy().RampInPlace(Missed).MultiplyInPlace(empty);
        using Volume? known = other.Known(new(toOther), grid, spacing * scale, withRegion: false);
        core = (known is null ? hidden : hidden.MultiplyInPlace(known)).Smoothed(reach).RampInPlace(Core);
        (voxels, voxelShare) = (core.SumLater(), Math.Pow(spacing / size, grid.Axes.Length));
        using Volume all = shown.AllocateLike().Fill(1),
            edges = EdgeField.Of(shown, all),
            strength = EdgeField.Dot(edges, edges);
        texture = strength.MeanLater(core);
    }

    /// <summary>The size of its core, as a share of the smaller image's tissue.</summary>
    public double Share => voxels() * voxelShare;

    /// <summary>The mean strength of the other image's edges there, from 0 to 1.</summary>
    public double Texture => texture();

    /// <summary>
    /// A copy of the image in which the part has lost a share of its say; null if that changes nothing. The other image fills the part,
    /// so that what coarse levels still see of it holds it where it is.
    /// </summary>
    public PreparedImage? Masked(double share)
    {
        using Volume near = core.Smoothed(reach * AbsentReach).RampInPlace(NearCore),
            part = hidden.Smoothed(aspect).RampInPlace(AtRim).MultiplyInPlace(near).MultiplyInPlace(empty),
            lost = part.Smoothed(aspect * RimReach).RampInPlace(Cut).RescaleInPlace(0, (float)share);
        if (lost.Max() < LeastLoss)
            return null;
        // The cut's face keeps its own values, which are right but for their edge.
        using Volume gap = image.Pyramid.Finest.Copy().RampInPlace(Missed).ComplementInPlace();
        Volume kept = lost.On(image.Grid);
        Volume values = other
            .Sampled(new(toOther), image.Grid, image.Grid.FinestSpacing * image.Grid.ScaleUnder(toOther))
            .AddInPlace(image.Pyramid.Finest, -1, (float)(image.Survey.MeanForeground / other.Survey.MeanForeground))
            .MultiplyInPlace(gap.MultiplyInPlace(kept))
            .AddInPlace(image.Pyramid.Finest);
        kept.ComplementInPlace();
        return image.With(values, image.Mask is null ? kept : kept.MultiplyInPlace(image.Mask.Finest));
    }

    public void Dispose()
    {
        empty.Dispose();
        hidden.Dispose();
        core.Dispose();
    }
}
