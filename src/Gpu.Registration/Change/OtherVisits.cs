namespace Gpu.Registration;

/// <summary>What each of several images on one grid is held to: the mean of the others, where they are known and no outliers.</summary>
internal sealed class OtherVisits : IDisposable
{
    /// <summary>Where all the others are outliers, they still make the mean.</summary>
    private const float LeastSay = 0.01f,
        LeastWeight = 1e-4f;

    private readonly IReadOnlyList<Volume> images,
        known,
        says;

    /// <summary>Of the weighted images, their weights, and how well they are known. Two visits need none.</summary>
    private readonly Volume? sums;

    /// <summary>The says may lie on any grid.</summary>
    public OtherVisits(IReadOnlyList<Volume> images, IReadOnlyList<Volume> known, IReadOnlyList<Volume> says)
    {
        (this.images, this.known, this.says) = (images, known, says);
        if (images.Count == 2)
            return;
        sums = images[0].AllocateLike(3).Fill(0);
        for (int i = 0; i < images.Count; i++)
        {
            using Volume weight = Counted(i);
            sums.Component(1).AddInPlace(weight);
            sums.Component(0).AddInPlace(weight.MultiplyInPlace(images[i]));
            sums.Component(2).AddInPlace(known[i]);
        }
    }

    /// <summary>
    /// New volumes: the image midway between a visit's and the others' mean; the part of their difference that is the visit's to undo,
    /// since the others come to meet it; and how well both are known.
    /// </summary>
    public (Volume Midway, Volume Residual, Volume Weights) Beside(int visit)
    {
        float share = 1 - 1f / images.Count;
        Volume image = images[visit],
            mean = Mean(visit),
            residual = image.Copy().AddInPlace(mean, -share, share),
            weights = sums?.Component(2).Copy().AddInPlace(known[visit], -1).ClampInPlace(0, 1) ?? known[1 - visit].Copy();
        return (mean.AddInPlace(image, 0.5f, 0.5f), residual, weights.MultiplyInPlace(known[visit]));
    }

    public void Dispose() => sums?.Dispose();

    private Volume Mean(int visit)
    {
        if (sums is null)
            return images[1 - visit].Copy();
        using Volume weight = Counted(visit);
        Volume mean = weight.Copy().MultiplyInPlace(images[visit]).AddInPlace(sums.Component(0), 1, -1);
        return mean.DivideInPlace(weight.AddInPlace(sums.Component(1), 1, -1), 0);
    }

    private Volume Counted(int visit) =>
        says[visit].On(images[visit].Grid).ClampInPlace(LeastSay).MultiplyInPlace(known[visit]).ClampInPlace(LeastWeight);
}
