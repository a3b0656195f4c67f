namespace Gpu.Registration;

/// <summary>Joint label fusion of one scan (Wang et al. 2013): it collects the voters' ballots, and then weighs them together.</summary>
internal sealed class JointFusion
{
    private readonly List<(Ballot Ballot, double Likeness)> ballots = [];
    private readonly PreparedImage target;

    /// <param name="target">The scan's first image, which the caller keeps.</param>
    /// <param name="channels">Its further ones.</param>
    public JointFusion(PreparedImage target, IEnumerable<Image> channels)
    {
        this.target = target;
        Frame = new(target);
        foreach (Image channel in channels)
            Frame.Values.Add(Shades(channel, Mapping.Identity));
    }

    public FusionFrame Frame { get; }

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
        ballots.Add((ballot, likeness));
        if (ballots.Count > FusionSettings.MostVoters)
            ballots.Remove(ballots.MinBy(one => one.Likeness));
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
        Grid grid = values.Grid;
        using Volume own = scan.Sampled(Mapping.Identity, grid, grid.FinestSpacing),
            correlation = LocalCorrelation.Map(own, values, grid.Aspect(grid.FinestSpacing));
        return correlation.Sum(known);
    }

    private byte[] Shades(Image channel, Mapping mapping)
    {
        using PreparedImage prepared = PreparedImage.Create(Device, channel, null, "a channel");
        return Ballot.Shades(prepared, mapping, Frame.Grid);
    }
}
