namespace Gpu.Registration;

/// <summary>
/// Roughly aligned images without the gross differences that are no anatomy: tissue that one side had removed or never scanned,
/// and strong shading. Where there are none, these are the images themselves.
/// </summary>
internal sealed class ReconciledChannels : IDisposable
{
    private readonly List<PreparedImage> owned = [];
    private readonly Affine linear;
    private readonly DecisionLog decisions;

    public ReconciledChannels(IEnumerable<Channel> channels, Affine linear, RegistrationMethod method, DecisionLog decisions)
    {
        (this.linear, this.decisions) = (linear, decisions);
        Channels =
        [
            .. channels.Select(
                (channel, i) =>
                    channel.IsLabels ? channel
                    : method.ModelsIntensities ? Shared(channel, i + 1)
                    : EvenlyLit(Shared(channel, i + 1), i + 1)
            ),
        ];

        Channel Shared(Channel channel, int number) =>
            WithSameTissue(channel, number) ?? (method.WeighsOutliers ? WithoutAbsentParts(channel, number) : channel);
    }

    public IReadOnlyList<Channel> Channels { get; }

    public void Dispose() => owned.ForEach(image => image.Dispose());

    /// <summary>Takes out of one image what the other's blanks hide. The mask goes on the fixed side, where the field cannot move it. Null if they hide nothing.</summary>
    private Channel? WithSameTissue(Channel channel, int number)
    {
        (PreparedImage fixedImage, PreparedImage moving, _) = channel;
        Func<double> byFixed = Blanks.HiddenShareLater(fixedImage, moving, linear.Inverse()),
            byMoving = Blanks.HiddenShareLater(moving, fixedImage, linear);
        Side side = decisions.Take(ReconcileRules.StrippedImage(byFixed(), byMoving()).For(number));
        if (side == Side.Neither)
            return null;
        if (side == Side.Fixed)
            return channel with
            {
                Fixed = Own(Blanks.Masked(fixedImage, fixedImage, Affine.Identity)),
                Moving = Own(Blanks.Stripped(moving, fixedImage, linear.Inverse())),
            };
        using PreparedImage stripped = Blanks.Stripped(fixedImage, moving, linear);
        return channel with { Fixed = Own(Blanks.Masked(stripped, moving, linear)) };
    }

    private Channel WithoutAbsentParts(Channel channel, int number)
    {
        using AbsentPart ofFixed = new(channel.Fixed, channel.Moving, linear),
            ofMoving = new(channel.Moving, channel.Fixed, linear.Inverse());
        PreparedImage? Masked(AbsentPart own, AbsentPart other, string side)
        {
            double share = decisions.Take(ReconcileRules.IsAbsent(own.Share, other.Share, own.Texture).For(side).For(number));
            return share > 0 && own.Masked(share) is { } masked ? Own(masked) : null;
        }

        return channel with
        {
            Fixed = Masked(ofFixed, ofMoving, "fixed") ?? channel.Fixed,
            Moving = Masked(ofMoving, ofFixed, "moving") ?? channel.Moving,
        };
    }

    private Channel EvenlyLit(Channel channel, int number)
    {
        if (Shading.Between(channel.Fixed, channel.Moving, linear) is not { } shading)
            return channel;
        var lit = new Lazy<Channel>(() => channel with
        {
            Fixed = Own(shading.Lifted(channel.Fixed, Affine.Identity, 1)),
            Moving = Own(shading.Lifted(channel.Moving, linear.Inverse(), -1)),
        });
        Proposal<bool> proposal = ReconcileRules.IsStrong(shading.Range, shading.Scatter);
        if (proposal.Suggested)
            proposal = ReconcileRules.Helps(
                proposal,
                AlignedPair.EdgeAgreement(channel, new(linear)),
                AlignedPair.EdgeAgreement(lit.Value, new(linear))
            );
        return decisions.Take(proposal.For(number)) ? lit.Value : channel;
    }

    private PreparedImage Own(PreparedImage image)
    {
        owned.Add(image);
        return image;
    }
}
