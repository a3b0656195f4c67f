namespace Gpu.Registration;

/// <summary>The distances that half and a tenth of the tissue have to move beyond, as shares of the image's longest side.</summary>
internal readonly record struct Motion(double Typical, double Large)
{
    /// <summary>Samples along the longest side: enough for two quantiles.</summary>
    private const int Across = 24;

    /// <summary>The tenths of the tissue that move less than <see cref="Large"/>: one organ in a trunk is the rest.</summary>
    private const int Tenths = 9;

    /// <summary>Of a mapping's field, over the fixed image's tissue.</summary>
    public static Motion Of(Mapping mapping, PreparedImage fixedImage)
    {
        Grid lattice = fixedImage.Grid.Isotropic(fixedImage.Grid.Breadth / Across);
        using Mapping sparse = fixedImage.Device.Resample(mapping, lattice);
        using Volume values = fixedImage.Sampled(Mapping.Identity, lattice, lattice.FinestSpacing);
        return Of(sparse.Field!, values, ImageSurvey.Tissue, fixedImage.Grid);
    }

    /// <summary>Of a field on an isotropic lattice over an image, where the tissue's values exceed a level.</summary>
    public static Motion Of(Volume field, Volume tissue, float level, Grid image)
    {
        (Lazy<float[]> components, float[] values) = (field.ToArrayLater(), tissue.ToArrayLater().Value);
        var shifts = new DisplacementField(field.Grid, components.Value);
        double unit = field.Grid.FinestSpacing / image.Breadth;
        double[] lengths =
        [
            .. Enumerable.Range(0, values.Length).Where(i => values[i] > level).Select(i => shifts[i].Length * unit).DefaultIfEmpty(),
        ];
        Array.Sort(lengths);
        return new(lengths[lengths.Length / 2], lengths[lengths.Length * Tenths / 10]);
    }
}
