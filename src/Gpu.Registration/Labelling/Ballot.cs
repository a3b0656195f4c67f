namespace Gpu.Registration;

/// <summary>A voter on a <see cref="FusionFrame"/>'s grid, in few bytes, since all voters are held at once.</summary>
/// <param name="Values">For each channel.</param>
/// <param name="Labels">Places in the palette.</param>
/// <param name="Palette">Its ids, 0 first.</param>
/// <param name="Known">Whether a voxel lies within its mask and its field of view; null for all.</param>
internal sealed record Ballot(byte[][] Values, ushort[] Labels, long[] Palette, bool[]? Known)
{
    /// <summary>The shade of the normalised intensity 1.</summary>
    public const float Bright = byte.MaxValue / ImageSurvey.Ceiling;

    /// <summary>An image's normalised intensities where a mapping leads.</summary>
    public static byte[] Shades(PreparedImage image, Mapping mapping, Grid grid)
    {
        using Volume values = image.Sampled(mapping, grid, grid.FinestSpacing);
        return ShadesInPlace(values);
    }

    /// <summary>The same of a volume, which is spoiled.</summary>
    public static byte[] ShadesInPlace(Volume values) =>
        Array.ConvertAll(values.RescaleInPlace(-0.5f / Bright, Bright, 0, byte.MaxValue).ToArray(), value => (byte)value);

    /// <summary>Back to normalised intensities, as many as the target holds.</summary>
    [MethodImpl(Compile.Apart)]
    public static void Expand(ReadOnlySpan<byte> shades, Span<float> values)
    {
        for (int i = 0; i < values.Length; i++)
            values[i] = shades[i] * (1 / Bright);
    }
}
