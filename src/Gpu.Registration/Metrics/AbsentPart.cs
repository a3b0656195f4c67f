using static Gpu.Registration.OutlierSettings;

namespace Gpu.Registration;

/// <summary>
/// Where an image is empty throughout a thick part of what another one shows: a cut specimen, a resection, a neck that the coil missed.
/// No warp could match that, and one that tried would squeeze the rest.
/// </summary>
internal sealed class AbsentPart : IDisposable
{
    private readonly PreparedImage image;
    private readonly Volume empty,
        core;
    private readonly Vector3D aspect,
        reach;

    /// <param name="image">The image that may lack a part.</param>
    /// <param name="other">The image that shows it.</param>
    /// <param name="toOther">From the first one's points to the other's.</param>
    public AbsentPart(PreparedImage image, PreparedImage other, Affine toOther)
    {
        double scale = image.Grid.ScaleUnder(toOther),
            size = Math.Min(image.Extent.Size, other.Extent.Size / scale),
            spacing = Body.PartSpacing(image, size);
        Grid grid = image.Grid.Isotropic(spacing);
        (this.image, aspect) = (image, grid.Aspect(spacing));
        reach = aspect * (PartReach * size / spacing);
        empty = image.Sampled(Mapping.Identity, grid, spacing).RampInPlace(Emptiness, image.Extent.Air);
        using Volume shown = other.Sampled(new(toOther), grid, spacing * scale),
            hidden = shown.Copy().RampInPlace(Missed).MultiplyInPlace(empty);
        using Volume? known = other.Known(new(toOther), grid, spacing * scale, withRegion: false);
        core = (known is null ? hidden : hidden.MultiplyInPlace(known)).Smoothed(reach).RampInPlace(Core);
        Share = core.Sum() * Math.Pow(spacing / size, grid.Axes.Length);
        if (Share == 0)
            return;
        using Volume edges = EdgeField.Of(shown, hidden.Fill(1)),
            strength = EdgeField.Dot(edges, edges);
        Texture = strength.Mean(core);
    }

    /// <summary>The size of its core, as a share of the smaller image's tissue.</summary>
    public double Share { get; }

    /// <summary>The mean strength of the other image's edges there, from 0 to 1.</summary>
    public double Texture { get; }

    /// <summary>A copy of the image in which the part has lost a share of its say, and is filled in; null if that changes nothing.</summary>
    public PreparedImage? Masked(double share)
    {
        using Volume near = core.Smoothed(reach * AbsentReach).RampInPlace(NearCore),
            lost = empty.Smoothed(aspect * RimReach).RampInPlace(AtRim).MultiplyInPlace(near).RescaleInPlace(0, (float)share);
        if (lost.Max() < LeastLoss)
            return null;
        Volume kept = lost.On(image.Grid).ComplementInPlace();
        return image.With(image.Pyramid.Finest.Continued(kept), image.Mask is null ? kept : kept.MultiplyInPlace(image.Mask.Finest));
    }

    public void Dispose()
    {
        empty.Dispose();
        core.Dispose();
    }
}
