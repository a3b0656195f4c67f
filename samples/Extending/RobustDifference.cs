namespace Extending;

/// <summary>A metric for one contrast: minus the smoothed absolute difference, which a lesion drags less than a squared one.</summary>
/// <param name="Noise">The difference up to which it is quadratic, as a share of the bright tissue's intensity.</param>
public sealed record RobustDifference(double Noise = 0.05) : CustomMetric
{
    private const double Gain = 4;

    /// <inheritdoc/>
    public override double Evaluate(Image fixedImage, Image warped, ReadOnlySpan<float> weights, Span<float> slopes)
    {
        double total = 0;
        for (int i = 0; i < slopes.Length; i++)
        {
            double difference = warped.Voxels[i] - fixedImage.Voxels[i],
                size = Math.Sqrt(difference * difference + Noise * Noise);
            total -= Gain * weights[i] * (size - Noise);
            slopes[i] = (float)(-Gain * weights[i] * difference / size);
        }
        return total;
    }
}
