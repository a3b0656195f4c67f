namespace Gpu.Registration;

/// <summary>The distances that half and a tenth of the tissue have to move beyond, as shares of the image's longest side.</summary>
internal readonly record struct Motion(double Typical, double Large)
{
    /// <summary>Of a mapping's field, over the fixed image's tissue.</summary>
    public static Motion Of(Mapping mapping, PreparedImage fixedImage)
    {
        Grid lattice = fixedImage.Grid.Isotropic(fixedImage.Grid.LongestSide / 24);
        using Mapping sparse = fixedImage.Device.Resample(mapping, lattice);
        using Volume values = fixedImage.Sampled(Mapping.Identity, lattice, lattice.FinestSpacing);
        return Of(sparse.Field!, values, ImageSurvey.Tissue, fixedImage.Grid);
    }

    /// <summary>Of a field on an isotropic lattice over an image, where the tissue's values exceed a level.</summary>
    public static Motion Of(Volume field, Volume tissue, float level, Grid image)
    {
        (var shifts, float[] values) = (new DisplacementField(field.Grid, field.ToArray()), tissue.ToArray());
        double unit = field.Grid.FinestSpacing / image.LongestSide;
        double[] lengths =
        [
            .. Enumerable.Range(0, values.Length).Where(i => values[i] > level).Select(i => shifts[i].Length * unit).DefaultIfEmpty(),
        ];
        Array.Sort(lengths);
        return new(lengths[lengths.Length / 2], lengths[lengths.Length * 9 / 10]);
    }

    /// <summary>Further than a descent from the coarsest level reliably reaches.</summary>
    public bool NeedsSearch(Grid grid) => Large > Math.Max(0.035, 6 * grid.FinestSpacing / grid.LongestSide);
}
