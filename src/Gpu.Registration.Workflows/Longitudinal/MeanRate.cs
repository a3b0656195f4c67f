namespace Gpu.Registration.Workflows;

/// <summary>
/// The mean of people's rates of change, each where it was measured. A rate's noise grows as its visits come closer,
/// so one who was followed for less than the median time counts less, by the square of the ratio.
/// </summary>
/// <param name="spans">The years between the first and last visit of all who will be added.</param>
internal sealed class MeanRate(double[] spans)
{
    private readonly double usualSpan = spans.Order().ElementAtOrDefault(spans.Length / 2);
    private float[]? weights;

    /// <summary>0 where nobody was measured; null before the first is added.</summary>
    public Image? Image { get; private set; }

    /// <param name="rate">In the common space.</param>
    /// <param name="compared">There, from 0 to 1.</param>
    /// <param name="span">In years.</param>
    public void Add(Image rate, Image compared, double span)
    {
        (Image, weights) = (Image ?? new(rate.Grid), weights ?? new float[rate.Voxels.Length]);
        float say = (float)Math.Pow(Math.Min(span / usualSpan, 1), 2);
        for (int i = 0; i < weights.Length; i++)
        {
            float weight = say * compared.Voxels[i];
            if (weight > 0)
                Image.Voxels[i] += (rate.Voxels[i] - Image.Voxels[i]) * (weight / (weights[i] += weight));
        }
    }
}
