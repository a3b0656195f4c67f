namespace Gpu.Registration;

/// <summary>How much brighter the moving image is than the fixed one: the logarithm of their ratio, as a quadratic in the fixed image's space.</summary>
internal sealed class Shading
{
    /// <summary>Up to this ratio between its extremes the metrics cope, and two contrasts alone can differ as much.</summary>
    private const double Tolerated = 3;

    private const int Across = 24,
        Degree = 2;

    private readonly Func<Vector3D, double> ratio;
    private readonly double low,
        high,
        scatter;

    private Shading(Grid grid, List<(Vector3D Point, double LogRatio)> pairs)
    {
        ratio = new PolynomialFit(Degree, grid, [.. pairs.Select(pair => pair.Point)]).To([.. pairs.Select(pair => pair.LogRatio)]);
        double[] fitted = [.. pairs.Select(pair => ratio(pair.Point))];
        scatter = Math.Sqrt(pairs.Select((pair, i) => Math.Pow(pair.LogRatio - fitted[i], 2)).Average());
        Array.Sort(fitted);
        (low, high) = (fitted[fitted.Length / 50], fitted[^(fitted.Length / 50 + 1)]);
    }

    /// <summary>Null unless it is strong, and stands out from the differences of anatomy and contrast about it.</summary>
    public static Shading? Between(PreparedImage fixedImage, PreparedImage moving, Affine map)
    {
        // A coarser level would blur the outline, where the ratio means nothing, far into the tissue.
        double spacing = Levels.Spacings(fixedImage.Grid)[0] / 4;
        Grid grid = fixedImage.Grid.Isotropic(fixedImage.Grid.LongestSide / Across);
        float[] Read(PreparedImage image, Affine through)
        {
            using Volume values = image.Pyramid.At(spacing).Warped(new(through), grid, Interpolation.Linear, Outside.Zero);
            using Volume? mask = image
                .MaskAt(spacing)
                ?.Warped(new(through), grid, Interpolation.Linear, Outside.Zero)
                .ThresholdInPlace(0.9f);
            return (mask is null ? values : values.MultiplyInPlace(mask)).ToArray();
        }

        (float[] own, float[] seen) = (Read(fixedImage, Affine.Identity), Read(moving, map));
        List<(Vector3D, double)> pairs = [];
        for (int i = 0; i < own.Length; i++)
        {
            if (Math.Min(own[i], seen[i]) > ImageSurvey.Empty && Math.Max(own[i], seen[i]) > 3 * ImageSurvey.Tissue)
                pairs.Add((grid.World(i), Math.Log(seen[i] / own[i])));
        }

        Shading? shading = pairs.Count < 5 * PolynomialFit.Terms(Degree) ? null : new(grid, pairs);

        return shading?.high - shading?.low > Math.Max(Math.Log(Tolerated), 2.5 * (shading?.scatter ?? 0)) ? shading : null;
    }

    /// <summary>A copy of one of the images, made as bright as the other wherever it is the darker. So nobody need know which one is shaded.</summary>
    /// <param name="image">One of the two.</param>
    /// <param name="toFixed">From its points to the fixed image's.</param>
    /// <param name="sign">1 for the fixed image, -1 for the moving one.</param>
    public PreparedImage Lifted(PreparedImage image, Affine toFixed, int sign)
    {
        Grid lattice = image.Grid.Isotropic(image.Grid.LongestSide / Across, margin: 1);
        using Volume gain = image.Device.Upload(
            Image.Of(lattice, p => Math.Exp(Math.Max(sign * Math.Clamp(ratio(toFixed.Apply(p)), low, high), 0)), 1)
        );
        return image.WithValues(
            gain.Warped(Mapping.Identity, image.Grid, Interpolation.Linear, Outside.Border)
                .MultiplyInPlace(image.Pyramid.Finest)
                .ClampInPlace(0, ImageSurvey.Ceiling)
        );
    }
}
