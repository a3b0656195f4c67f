using static Gpu.Registration.VerdictSettings;

namespace Gpu.Registration;

/// <summary>What an independent registration says of a result. The shares are of the tissue, of which the middle counts most.</summary>
/// <param name="Confirmed">Where both lead to the same place, by how well the result's edges agree there.</param>
/// <param name="Contradicted">Where they do not, by how well the other's edges agree, and how much better.</param>
/// <param name="Disputed">That second measure on a coarse grid, from 0 to 1.</param>
internal sealed record SecondOpinion(double Confirmed, double Contradicted, Image Disputed)
{
    /// <param name="result">The images as it saw them, and its mapping.</param>
    /// <param name="other">The same, with a mapping from the moving image to the fixed one.</param>
    public static SecondOpinion Of((Channel Images, Mapping Mapping) result, (Channel Images, Mapping Back) other)
    {
        (PreparedImage fixedImage, PreparedImage moving, _) = result.Images;
        (Device device, bool isPlanar) = (fixedImage.Device, fixedImage.Grid.Axes.Length == 2);
        double scale = moving.Grid.ScaleUnder(other.Back.Affine.Inverse()),
            size = Math.Min(fixedImage.Extent.Size, moving.Extent.Size / scale),
            spacing = AlignedPair.OrganSpacing(fixedImage, size) / (isPlanar ? 2 : 1);
        using var first = new AlignedPair(fixedImage, moving, result.Mapping, spacing);
        Grid grid = first.Fixed.Grid;
        using Mapping own = device.Resample(result.Mapping, grid),
            rival = device.Invert(other.Back, grid);
        using var second = new AlignedPair(other.Images.Fixed, other.Images.Moving, rival, spacing);

        Vector3D reach = first.Aspect * ((isPlanar ? PlanarOpinionReach : OpinionReach) * size / grid.FinestSpacing);
        using Volume fit = first.LocalEdgeAgreement(reach),
            otherFit = second.LocalEdgeAgreement(reach),
            distance = DistanceOf(own, rival, scale * size),
            elsewhere = distance.Copy().RampInPlace(Elsewhere);
        // A result that has pushed tissue out of the other image's view must answer for it.
        using Volume tissue = Tissue(first),
            lost = Tissue(second).MultiplyInPlace(elsewhere).AddInPlace(tissue, -1).ClampInPlace(0),
            weights = FromTheMiddle(tissue.AddInPlace(lost));

        using Volume better = otherFit.Copy().AddInPlace(fit, -1).RescaleInPlace(-Handicap, 1, 0);
        better.MultiplyInPlace(otherFit.ClampInPlace(0)).MultiplyInPlace(distance.RampInPlace(Beside));
        return new(
            fit.ClampInPlace(0).MultiplyInPlace(elsewhere.ComplementInPlace()).Mean(weights),
            better.Mean(weights),
            better.RampInPlace(ShownDispute).MultiplyInPlace(tissue).ToImage()
        );
    }

    private static Volume Tissue(AlignedPair pair) =>
        pair.Fixed.Copy().AddInPlace(pair.Warped).RampInPlace(ComparedTissue).MultiplyInPlace(pair.Weights);

    /// <summary>Between the places that two mappings lead to, in a unit of so many millimetres. It overwrites their fields.</summary>
    private static Volume DistanceOf(Mapping first, Mapping second, double unit)
    {
        Volume difference = first.InMillimetresInPlace().AddInPlace(second.InMillimetresInPlace(), (float)(-1 / unit), (float)(1 / unit));
        return EdgeField.Dot(difference, difference).RootInPlace();
    }

    /// <summary>The tissue times a bell of its own shape. A scan is centred on what matters, and two people's scans end in different places.</summary>
    private static Volume FromTheMiddle(Volume tissue)
    {
        using Volume sparse = tissue.On(tissue.Grid.Isotropic(2 * tissue.Grid.FinestSpacing));
        Image values = sparse.ToImage();
        var moments = new PointCloudMoments();
        for (int i = 0; i < values.Voxels.Length; i++)
        {
            if (values.Voxels[i] > 0)
                moments.Add(values.Grid.World(i), default, values.Voxels[i]);
        }
        if (moments.Weight == 0)
            return tissue.Copy();
        Vector3D centre = moments.Centre;
        Affine inverse = moments.Covariance.Plus(Affine.Identity.Scaled(Math.Pow(tissue.Grid.FinestSpacing, 2))).Inverse();
        using Volume bell = tissue.Device.Upload(
            Image.Of(values.Grid, point => Math.Exp(-(point - centre).Dot(inverse.ApplyToVector(point - centre))), 1)
        );
        return bell.On(tissue.Grid).MultiplyInPlace(tissue);
    }
}
