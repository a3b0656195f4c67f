namespace Gpu.Registration;

/// <summary>One of the pairs of images that drive a registration. Every channel's fixed image lies on the first one's grid.</summary>
/// <param name="Fixed">Its fixed image.</param>
/// <param name="Moving">Its moving image, on any grid.</param>
/// <param name="Weight">Its say; those of all channels add up to 1.</param>
internal sealed record Channel(PreparedImage Fixed, PreparedImage Moving, double Weight = 1)
{
    /// <summary>True when the intensities are codes of labels; see <see cref="LabelCodes"/>.</summary>
    public bool IsLabels { get; init; }
}
