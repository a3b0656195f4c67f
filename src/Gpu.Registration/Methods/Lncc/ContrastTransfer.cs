using static Gpu.Registration.LnccSettings;

namespace Gpu.Registration;

/// <summary>
/// Two contrasts as one, for coarse levels. Blurring merges thin layers differently in each: a CT's bright skull and an MR's bright
/// scalp both become the head's rim, and would be matched. So one image takes the other's mean intensities before it is blurred.
/// </summary>
internal sealed class ContrastTransfer : IDisposable
{
    private readonly PreparedImage painted;

    private ContrastTransfer(Channel channel, bool paintsMoving, IntensityPair[] pairs)
    {
        PreparedImage source = paintsMoving ? channel.Moving : channel.Fixed;
        var map = new IntensityMap(RobustCurve.Fit(pairs, TransferDegree, inlierShare: 1), null);
        painted = source.WithValues(source.Pyramid.Finest.AllocateLike());
        map.Apply(source.Pyramid.Finest, null, painted.Pyramid.Finest);
        Channel = paintsMoving ? channel with { Moving = painted } : channel with { Fixed = painted };
    }

    public Channel Channel { get; }

    /// <summary>Null at a level that needs none, or where the images share too little to learn from.</summary>
    public static ContrastTransfer? For(Channel channel, Mapping mapping, double spacing, Func<Proposal<Side>, Side> decide)
    {
        Grid grid = channel.Fixed.Grid;
        if (grid.Breadth / spacing >= TransferBelow || spacing <= grid.FinestSpacing)
            return null;
        using var pair = new AlignedPair(channel.Fixed, channel.Moving, mapping, grid.Breadth / TransferFrom);
        IntensityPair[] fromMoving = new PairSampler(pair.Fixed).Draw(pair.Warped, pair.Weights);
        if (fromMoving.Length < TransferSamples * TransferDegree)
            return null;
        IntensityPair[] fromFixed = new PairSampler(pair.Warped).Draw(pair.Fixed, pair.Weights);
        Side side = decide(LnccRules.PaintedImage(IntensityPair.Unexplained(fromMoving), IntensityPair.Unexplained(fromFixed)));
        return new(channel, side == Side.Moving, side == Side.Moving ? fromMoving : fromFixed);
    }

    public void Dispose() => painted.Dispose();
}
