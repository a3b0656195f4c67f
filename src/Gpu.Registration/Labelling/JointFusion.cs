namespace Gpu.Registration;

/// <summary>Joint label fusion of one scan (Wang et al. 2013): it collects the voters' ballots, and then weighs them together.</summary>
internal sealed class JointFusion
{
    private readonly List<(string Id, Ballot Ballot, double[] Likenesses)> ballots = [];
    private readonly PreparedImage target;

    /// <param name="target">The scan's first image, which the caller keeps.</param>
    /// <param name="channels">Its further ones.</param>
    /// <param name="overhang">See <see cref="Voter.Overhang"/>.</param>
    public JointFusion(PreparedImage target, IEnumerable<Image> channels, double overhang = 0)
    {
        this.target = target;
        Frame = new(target, overhang);
        foreach (Image channel in channels)
            Frame.Values.Add(Shades(channel, Mapping.Identity));
    }

    public FusionFrame Frame { get; }

    /// <summary>The ids of those who count, until <see cref="Fuse"/>.</summary>
    public string[] Voters => [.. ballots.Select(one => one.Id)];

    /// <summary>Likewise: whether the voters match the scan far less in a channel than in the first image, as when one is not aligned.</summary>
    public bool HasOddChannel =>
        Enumerable.Range(0, Frame.Values.Count).Select(channel => ballots.Sum(one => one.Likenesses[channel])).ToArray() is var sums
        && sums.Min() < FusionSettings.LeastChannelLikeness * sums[0];

    private Device Device => target.Device;

    /// <summary>Beyond <see cref="FusionSettings.MostVoters"/>, the one who is least like the scan goes.</summary>
    public void Add(Voter voter, LabelMap warpedLabels)
    {
        InputException.Require(voter.Labels.Ids.Count <= Panel.MostLabels, voter.Labels.Name ?? voter.Id, Panel.TooManyLabels);
        using PreparedImage moving = voter.Prepared(Device);
        using Volume? known = voter.Say(moving, Frame.Grid);
        using Volume values = moving.Sampled(voter.Mapping, Frame.Grid, Frame.Grid.FinestSpacing);
        double likeness = Likeness(target, values, known);
        var ballot = new Ballot(
            [Ballot.ShadesInPlace(values), .. voter.Channels.Select(channel => Shades(channel, voter.Mapping))],
            Array.ConvertAll(warpedLabels.Indices.Voxels, place => (ushort)place),
            warpedLabels.Palette,
            known is null ? null : Array.ConvertAll(known.ToArray(), share => share >= 0.5f)
        );
        ballots.Add(
            (
                voter.Id,
                ballot,
                [likeness, .. Frame.Values.Zip(ballot.Values).Skip(1).Select(pair => Likeness(pair.First, pair.Second, known))]
            )
        );
        if (ballots.Count > FusionSettings.MostVoters(Frame.Grid))
            ballots.Remove(ballots.MinBy(one => one.Likenesses[0]));
    }

    /// <summary>It uses the ballots up.</summary>
    public Candidates Fuse(CancellationToken cancellation)
    {
        Device.Pool.Trim();
        HostMemory.Shrink();
        var panel = new Panel(Frame, [.. ballots.Select(one => one.Ballot)], Device.Threads);
        ballots.Clear();
        var candidates = Candidates.Of(Device, panel, cancellation);
        CandidateSmoothing.SmoothInPlace(Device, candidates);
        return candidates;
    }

    /// <summary>The summed local correlation of a scan with normalised intensities on any grid. Empty space adds nothing.</summary>
    public static double Likeness(PreparedImage scan, Volume values, Volume? known = null)
    {
        using Volume own = scan.Sampled(Mapping.Identity, values.Grid, values.Grid.FinestSpacing);
        return Likeness(own, values, known);
    }

    private static double Likeness(Volume own, Volume other, Volume? known)
    {
        using Volume correlation = LocalCorrelation.Map(own, other, other.Grid.Aspect(other.Grid.FinestSpacing));
        return correlation.Sum(known);
    }

    private double Likeness(byte[] own, byte[] other, Volume? known)
    {
        Volume Upload(byte[] shades) => Device.Upload(Array.ConvertAll(shades, shade => shade / Ballot.Bright), Frame.Grid);
        using Volume first = Upload(own),
            second = Upload(other);
        return Likeness(first, second, known);
    }

    private byte[] Shades(Image channel, Mapping mapping)
    {
        using PreparedImage prepared = PreparedImage.Create(Device, channel, null, "a channel");
        return Ballot.Shades(prepared, mapping, Frame.Grid);
    }
}
