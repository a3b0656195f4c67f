using static Gpu.Registration.OutlierSettings;

namespace Gpu.Registration;

/// <summary>Tells a body from what is thin and lies apart from it, such as a table or a head holder, which stays when the body moves.</summary>
internal static class Body
{
    /// <summary>The spacing at which an image's parts are told apart, for tissue of a size.</summary>
    public static double PartSpacing(PreparedImage image, double size) =>
        Math.Max(Math.Max(size / PartsAcross, image.Grid.Breadth / MostPartsAcross), image.Grid.FinestSpacing);

    /// <summary>A new coarse volume of each place's say in a pose: 1 but for such things.</summary>
    public static Volume Say(PreparedImage image)
    {
        double spacing = PartSpacing(image, image.Extent.Size);
        Grid grid = image.Grid.Isotropic(spacing, margin: 1);
        Vector3D aspect = grid.Aspect(spacing),
            reach = aspect * (PartReach * image.Extent.Size / spacing);
        // Tissue is marked before it is blurred, which would close the gaps.
        using var marks = new Pyramid(image.Pyramid.At(spacing / 2).Copy().RampInPlace(OverAir, image.Extent.Air));
        using Volume seen = image.Device.Allocate(grid).FillWithCoverage(Mapping.Identity, image.Grid),
            tissue = marks.At(spacing / PreparationSettings.Oversampling).On(grid).MultiplyInPlace(seen),
            around = seen.Smoothed(reach),
            body = tissue.Smoothed(reach).DivideInPlace(around, 1e-6f).RampInPlace(Core),
            solid = tissue.Copy().RampInPlace(Filled),
            grown = body.AllocateLike();
        for (int step = 0; step < BodySteps; step++)
        {
            body.MultiplyInPlace(solid).Filter(FilterTaps.Window(aspect), grown);
            grown.RampInPlace(AtRim).CopyTo(body);
        }

        Volume thin = body.ComplementInPlace().MultiplyInPlace(tissue).Smoothed(aspect).RampInPlace(AtRim);
        return thin.ComplementInPlace().ClampInPlace(ThinSay);
    }
}
