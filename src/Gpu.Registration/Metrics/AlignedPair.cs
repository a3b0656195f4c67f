using static Gpu.Registration.MetricSettings;

namespace Gpu.Registration;

/// <summary>Both images on one isotropic grid, as a mapping lays them on each other, for measures that must be taken at a set scale.</summary>
internal sealed class AlignedPair : IDisposable
{
    public AlignedPair(PreparedImage fixedImage, PreparedImage moving, Mapping mapping, double spacing)
    {
        spacing = Math.Max(spacing, fixedImage.Grid.FinestSpacing);
        Grid grid = fixedImage.Grid.Isotropic(spacing);
        double scale = grid.ScaleUnder(mapping.Affine);
        using Mapping? resampled = mapping.Field is null ? null : fixedImage.Device.Resample(mapping, grid);
        Fixed = fixedImage.Sampled(Mapping.Identity, grid, spacing);
        Warped = moving.Sampled(resampled ?? mapping, grid, scale * spacing);
        Weights = fixedImage.Known(Mapping.Identity, grid, spacing, withRegion: false) ?? Fixed.AllocateLike().Fill(1);
        using Volume? known = moving.Known(resampled ?? mapping, grid, scale * spacing, withRegion: false);
        if (known is not null)
            Weights.MultiplyInPlace(known);
    }

    public Volume Fixed { get; }

    public Volume Warped { get; }

    /// <summary>Where both are known.</summary>
    public Volume Weights { get; }

    public Vector3D Aspect => Fixed.Grid.Aspect(Fixed.Grid.FinestSpacing);

    /// <summary>The mean squared cosine between unrelated directions.</summary>
    private double Chance => 1.0 / Fixed.Grid.Axes.Length;

    /// <summary><see cref="EdgeAgreementLater(Volume)"/> at the scale of whole organs. The say may lie on any grid.</summary>
    public static double EdgeAgreement(Channel images, Mapping mapping, Volume? say = null) =>
        EdgeAgreementLater(images, mapping, say)();

    /// <summary>The same as one of the <see cref="Reductions"/> that wait.</summary>
    public static Func<double> EdgeAgreementLater(Channel images, Mapping mapping, Volume? say = null)
    {
        double scale = images.Moving.Grid.ScaleUnder(mapping.Affine),
            size = Math.Min(images.Fixed.Extent.Size, images.Moving.Extent.Size / scale);
        using var pair = new AlignedPair(images.Fixed, images.Moving, mapping, OrganSpacing(images.Fixed, size));
        using Volume? weights = say?.On(pair.Weights.Grid);
        return pair.EdgeAgreementLater(weights);
    }

    /// <summary>The scale of whole organs, in tissue of a size.</summary>
    public static double OrganSpacing(PreparedImage image, double size) =>
        Math.Max(size / OrganAcross, image.Grid.Breadth / MostOrganAcross);

    /// <summary>The scale at which two contrasts, or two anatomies, show their differences.</summary>
    public static double DetailSpacing(PreparedImage image) =>
        image.Extent.Size / (image.Grid.Axes.Length == 3 ? DetailAcross : PlanarDetailAcross);

    /// <summary>How well the edges lie along each other: 1 for copies, and 0 by chance. The tissue's outline counts little.</summary>
    /// <param name="say">Each voxel's, beside <see cref="Weights"/>.</param>
    public Func<double> EdgeAgreementLater(Volume? say = null)
    {
        using Volume products = EdgeProducts(say);
        (Volume along, Volume uu, Volume nn) = (products.Component(0), products.Component(1), products.Component(2));
        (Func<double> aligned, Func<double> both) = (along.SumLater(along), uu.SumLater(nn));
        (Func<double> own, Func<double> other, double chance) = (uu.SumLater(uu), nn.SumLater(nn), Chance);
        return () => (aligned() - chance * both()) / ((1 - chance) * Math.Sqrt(own() * other()) + 1e-30);
    }

    /// <summary>A new volume of the same around each voxel. It falls to 0 where there are no edges.</summary>
    /// <param name="reach">The sigma over which they are pooled, in voxels.</param>
    public Volume LocalEdgeAgreement(Vector3D reach)
    {
        using Volume products = EdgeProducts(null),
            both = products.Component(1).Copy().MultiplyInPlace(products.Component(2));
        products.MultiplyInPlace(products).Component(0).AddInPlace(both, (float)(-Chance / (1 - Chance)), (float)(1 / (1 - Chance)));
        using Volume pooled = products.Smoothed(reach);
        Volume energy = pooled.Component(1).MultiplyInPlace(pooled.Component(2)).RootInPlace().RescaleInPlace(-LeastEdges, 1);
        return pooled.Component(0).Copy().DivideInPlace(energy, 0);
    }

    public void Dispose()
    {
        Fixed.Dispose();
        Warped.Dispose();
        Weights.Dispose();
    }

    /// <summary>
    /// A new volume: near 0 where the fixed image has far less detail at the finest scale than at the next, and else 1.
    /// Where it is blurred, any two people agree.
    /// </summary>
    public Volume Sharpness()
    {
        using Volume once = Fixed.Smoothed(Aspect),
            finest = Fixed.Copy().AddInPlace(once, -1),
            next = once.Smoothed(Aspect * SharpnessSigma).AddInPlace(once, -1);
        using Volume coarser = next.MultiplyInPlace(next).Smoothed(Aspect * SharpnessSigma);
        return finest
            .MultiplyInPlace(finest)
            .Smoothed(Aspect * SharpnessSigma)
            .DivideInPlace(coarser, 1e-12f)
            .RescaleInPlace(SharpFrom, SharpSlope, BlurredWeight, 1);
    }

    /// <summary>A new volume of the scalar products of the edges' directions: of both images', the fixed one's, and the other's.</summary>
    private Volume EdgeProducts(Volume? say)
    {
        using Volume tissue = Fixed.Copy().AddInPlace(Warped).ThresholdInPlace(ImageSurvey.Tissue);
        using Volume weights = tissue
            .Smoothed(Aspect * OutlineSigma)
            .RescaleInPlace(ReconcileSettings.InsideFrom, ReconcileSettings.InsideSlope, OutlineWeight, 1)
            .MultiplyInPlace(Weights);
        if (say is not null)
            weights.MultiplyInPlace(say);

        using Volume u = EdgeField.Of(Fixed, weights),
            n = EdgeField.Of(Warped, weights);
        Volume products = u.AllocateLike();
        EdgeField.Dot(u, n, products.Component(0));
        EdgeField.Dot(u, u, products.Component(1));
        EdgeField.Dot(n, n, products.Component(2));
        return products;
    }
}
