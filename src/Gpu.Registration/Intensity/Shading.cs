using static Gpu.Registration.ReconcileSettings;

namespace Gpu.Registration;

/// <summary>How much brighter the moving image is than the fixed one: the logarithm of their ratio, as a quadratic in the fixed image's space.</summary>
internal sealed class Shading
{
    private readonly Func<Vector3D, double> ratio;
    private readonly double low,
        high;

    private Shading(Grid grid, List<(Vector3D Point, double LogRatio)> pairs)
    {
        var fit = new PolynomialFit(ShadingDegree, grid, [.. pairs.Select(pair => pair.Point)]);
        ratio = fit.To([.. pairs.Select(pair => pair.LogRatio)]);
        double[] fitted = [.. pairs.Select(pair => ratio(pair.Point))];
        Scatter = Math.Sqrt(pairs.Select((pair, i) => Math.Pow(pair.LogRatio - fitted[i], 2)).Average());
        Array.Sort(fitted);
        (low, high) = (fitted[fitted.Length / ShadingTail], fitted[^(fitted.Length / ShadingTail + 1)]);
    }

    /// <summary>The logarithm of the ratio between its extremes.</summary>
    public double Range => high - low;

    /// <summary>The RMS of the logarithm of the images' ratio about it.</summary>
    public double Scatter { get; }

    /// <summary>Null where the images share too little tissue for a fit.</summary>
    public static Shading? Between(PreparedImage fixedImage, PreparedImage moving, Affine map)
    {
        double spacing = Levels.Spacings(fixedImage.Grid)[0] / ShadingDetail;
        Grid grid = fixedImage.Grid.Isotropic(fixedImage.Grid.LongestSide / ShadingAcross);
        Lazy<float[]> Read(PreparedImage image, Affine through)
        {
            using Volume values = image.Pyramid.At(spacing).Warped(new(through), grid, Interpolation.Linear, Outside.Zero);
            using Volume? mask = image
                .MaskAt(spacing)
                ?.Warped(new(through), grid, Interpolation.Linear, Outside.Zero)
                .ThresholdInPlace(WellInMask);
            return (mask is null ? values : values.MultiplyInPlace(mask)).ToArrayLater();
        }

        (Lazy<float[]> ofFixed, Lazy<float[]> ofMoving) = (Read(fixedImage, Affine.Identity), Read(moving, map));
        (float[] own, float[] seen) = (ofFixed.Value, ofMoving.Value);
        List<(Vector3D, double)> pairs = [];
        for (int i = 0; i < own.Length; i++)
        {
            if (Math.Min(own[i], seen[i]) > ImageSurvey.Empty && Math.Max(own[i], seen[i]) > LitTissue)
                pairs.Add((grid.World(i), Math.Log(seen[i] / own[i])));
        }

        return pairs.Count < SamplesPerTerm * PolynomialFit.Terms(ShadingDegree) ? null : new(grid, pairs);
    }

    /// <summary>A copy of one of the images, made as bright as the other wherever it is the darker. So nobody need know which one is shaded.</summary>
    /// <param name="image">One of the two.</param>
    /// <param name="toFixed">From its points to the fixed image's.</param>
    /// <param name="sign">1 for the fixed image, -1 for the moving one.</param>
    public PreparedImage Lifted(PreparedImage image, Affine toFixed, int sign)
    {
        Grid lattice = image.Grid.Isotropic(image.Grid.LongestSide / ShadingAcross, margin: 1);
        using Volume gain = image.Device.Upload(
            Image.Of(lattice, p => Math.Exp(Math.Max(sign * Math.Clamp(ratio(toFixed.Apply(p)), low, high), 0)), 1)
        );
        return image.WithValues(
            gain.On(image.Grid)
                .MultiplyInPlace(image.Pyramid.Finest)
                .ClampInPlace(0, ImageSurvey.Ceiling)
        );
    }
}
