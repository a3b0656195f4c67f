namespace Gpu.Registration;

/// <summary>
/// Roughly aligned images without the gross differences that are no anatomy: tissue that one side had removed or never scanned,
/// and strong shading. Where there are none, these are the images themselves.
/// </summary>
internal sealed class ReconciledChannels : IDisposable
{
    private readonly List<PreparedImage> owned = [];

    public ReconciledChannels(IEnumerable<Channel> channels, Affine linear, bool evenShading) =>
        Channels = [
            .. channels.Select(channel =>
                channel.IsLabels ? channel
                : evenShading ? EvenlyLit(WithSameTissue(channel, linear), linear)
                : WithSameTissue(channel, linear)
            ),
        ];

    public IReadOnlyList<Channel> Channels { get; }

    public void Dispose() => owned.ForEach(image => image.Dispose());

    /// <summary>Takes out of one image what the other's blanks hide. The mask goes on the fixed side, where the field cannot move it.</summary>
    private Channel WithSameTissue(Channel channel, Affine linear)
    {
        (PreparedImage fixedImage, PreparedImage moving, _) = channel;
        (double byFixed, double byMoving) = (
            Blanks.HiddenShare(fixedImage, moving, linear.Inverse()),
            Blanks.HiddenShare(moving, fixedImage, linear)
        );
        if (byFixed > Math.Max(Blanks.LeastHidden, 3 * byMoving))
            return channel with
            {
                Fixed = Own(Blanks.Masked(fixedImage, fixedImage, Affine.Identity)),
                Moving = Own(Blanks.Stripped(moving, fixedImage, linear.Inverse())),
            };
        if (byMoving <= Math.Max(Blanks.LeastHidden, 3 * byFixed))
            return channel;
        using PreparedImage stripped = Blanks.Stripped(fixedImage, moving, linear);
        return channel with { Fixed = Own(Blanks.Masked(stripped, moving, linear)) };
    }

    /// <summary>Two contrasts can feign shading, as a bright scalp around a dark brain does. Taking real shading out brings the edges together.</summary>
    private Channel EvenlyLit(Channel channel, Affine linear)
    {
        if (Shading.Between(channel.Fixed, channel.Moving, linear) is not { } shading)
            return channel;
        Channel lit = channel with
        {
            Fixed = Own(shading.Lifted(channel.Fixed, Affine.Identity, 1)),
            Moving = Own(shading.Lifted(channel.Moving, linear.Inverse(), -1)),
        };

        return AlignedPair.EdgeAgreement(lit, new(linear)) > AlignedPair.EdgeAgreement(channel, new(linear)) ? lit : channel;
    }

    private PreparedImage Own(PreparedImage image)
    {
        owned.Add(image);
        return image;
    }
}
