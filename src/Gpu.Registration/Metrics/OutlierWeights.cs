using static Gpu.Registration.OutlierSettings;

namespace Gpu.Registration;

/// <summary>Each place's say, which falls from 1 to 0 as its edges agree far less than is usual for the pair. No contrast changes it.</summary>
internal static class OutlierWeights
{
    /// <summary>A new volume on a coarse grid around the fixed image.</summary>
    /// <param name="images">The pair.</param>
    /// <param name="mapping">How it is aligned so far.</param>
    /// <param name="start">Where that mapping started from. A warp squeezes a lesion and so hides its rim, which the start still shows.</param>
    /// <param name="withMasks">For showing: tissue that a mask or a field of view leaves out has no say either, and air keeps its own.</param>
    public static Volume Of(Channel images, Mapping mapping, Mapping? start = null, bool withMasks = false)
    {
        double spacing = Spacing(images.Fixed);
        using var pair = new AlignedPair(images.Fixed, images.Moving, mapping, spacing);
        Vector3D reach = pair.Aspect * Math.Max(PartReach * images.Fixed.Extent.Size / pair.Fixed.Grid.FinestSpacing, 1);
        using Volume doubt = Fit(pair, reach).RampInPlace(Misfit),
            pooled = doubt.Smoothed(reach);
        if (start is not null && pooled.Max() > ThickDoubt.From)
        {
            using var first = new AlignedPair(images.Fixed, images.Moving, start, spacing);
            using Volume atStart = Fit(first, reach).RampInPlace(MisfitAtStart);
            GrowInPlace(pooled.RampInPlace(ThickDoubt), atStart, reach);
            doubt.AddInPlace(pooled.AddInPlace(doubt, -1).ClampInPlace(0)).Smooth(reach, pooled);
        }

        Volume say = pooled.Copy().RampInPlace(SayByDoubt);
        if (!withMasks)
            return say;
        using Volume tissue = pair.Fixed.AddInPlace(pair.Warped).Smoothed(pair.Aspect).RampInPlace(OverAir);
        return say.MultiplyInPlace(pair.Weights).ComplementInPlace().MultiplyInPlace(tissue).ComplementInPlace();
    }

    /// <summary>The voxel size at which a pair's edges are compared.</summary>
    public static double Spacing(PreparedImage image) =>
        Math.Max(
            FitScale * AlignedPair.DetailSpacing(image),
            image.Grid.Breadth / (image.Grid.Axes.Length == 3 ? MostPartsAcross : MetricSettings.MostOrganAcross)
        );

    /// <summary>A new volume of the edges' local agreement, as a share of what is usual for the pair.</summary>
    public static Volume Fit(AlignedPair pair, Vector3D reach)
    {
        using Volume u = EdgeField.Of(pair.Fixed, pair.Weights),
            n = EdgeField.Of(pair.Warped, pair.Weights),
            agreement = EdgeField.Dot(u, n),
            energy = EdgeField.Dot(u, u),
            other = EdgeField.Dot(n, n),
            both = energy.Copy().MultiplyInPlace(other);
        float chance = 1f / pair.Fixed.Grid.Axes.Length;
        agreement.MultiplyInPlace(agreement).AddInPlace(both, -chance / (1 - chance), 1 / (1 - chance));
        // An edge that only one image has counts against the place.
        energy.MultiplyInPlace(energy).AddInPlace(other.MultiplyInPlace(other), 0.5f, 0.5f);
        Func<double> agreed = agreement.SumLater();
        float usual = (float)Math.Max(1 / (energy.Sum() + 1e-30) * agreed(), LeastUsualFit);
        using Volume expected = energy.Smoothed(reach).RescaleInPlace(-FitPrior, usual);
        return agreement.Smoothed(reach).RescaleInPlace(-FitPrior * usual, 1).DivideInPlace(expected, 0);
    }

    private static void GrowInPlace(Volume part, Volume within, Vector3D reach)
    {
        for (int step = 0; step < GrowthSteps; step++)
        {
            using Volume near = part.Smoothed(reach);
            near.RampInPlace(BesideDoubt).MultiplyInPlace(within).CopyTo(part);
        }
    }
}
