namespace Gpu.Registration;

/// <summary>
/// Two contrasts as one, for coarse levels. Blurring merges thin layers differently in each: a CT's bright skull and an MR's bright
/// scalp both become the head's rim, and would be matched. So one image takes the other's mean intensities before it is blurred.
/// </summary>
internal sealed class ContrastTransfer : IDisposable
{
    /// <summary>Voxels along the longest side. Levels with fewer than the first need this; at the second, such layers are still apart.</summary>
    private const int Coarse = 48,
        Fine = 90;

    private const int Degree = 12;

    private readonly PreparedImage painted;

    /// <summary>The image that says more about the other is the one that changes.</summary>
    private ContrastTransfer(Channel channel, IntensityPair[] fromMoving, IntensityPair[] fromFixed)
    {
        bool paintsMoving = IntensityPair.Unexplained(fromMoving) <= IntensityPair.Unexplained(fromFixed);
        PreparedImage source = paintsMoving ? channel.Moving : channel.Fixed;
        var map = new IntensityMap(RobustCurve.Fit(paintsMoving ? fromMoving : fromFixed, Degree, inlierShare: 1), null);
        painted = source.WithValues(source.Pyramid.Finest.AllocateLike());
        map.Apply(source.Pyramid.Finest, null, painted.Pyramid.Finest);
        Channel = paintsMoving ? channel with { Moving = painted } : channel with { Fixed = painted };
    }

    public Channel Channel { get; }

    /// <summary>Null at a level that needs none, or where the images share too little to learn from.</summary>
    public static ContrastTransfer? For(Channel channel, Mapping mapping, double spacing)
    {
        Grid grid = channel.Fixed.Grid;
        if (grid.LongestSide / spacing >= Coarse || spacing <= grid.FinestSpacing)
            return null;
        using var pair = new AlignedPair(channel.Fixed, channel.Moving, mapping, grid.LongestSide / Fine);
        IntensityPair[] fromMoving = new PairSampler(pair.Fixed).Draw(pair.Warped, pair.Weights);
        return fromMoving.Length < 10 * Degree
            ? null
            : new(channel, fromMoving, new PairSampler(pair.Warped).Draw(pair.Fixed, pair.Weights));
    }

    public void Dispose() => painted.Dispose();
}
