namespace Gpu.Registration;

/// <summary>A subject's scans on a device, aligned in their mean space. They lie in an order of their own, so that the given one changes nothing.</summary>
internal sealed class PreparedVisits : IDisposable
{
    private readonly Owned<PreparedImage> owned = new([]);
    private readonly Device device;
    private readonly IReadOnlyList<Visit> visits;

    public PreparedVisits(Device device, IReadOnlyList<Visit> visits)
    {
        (this.device, this.visits) = (device, visits);
        var surveys = new ImageSurvey[visits.Count];
        device.For(visits.Count, i => surveys[i] = ImageSurvey.Of(visits[i].Image, Invariant($"visit {i}")));
        Order =
        [
            .. Enumerable
                .Range(0, visits.Count)
                .OrderBy(i => (surveys[i].MeanForeground, surveys[i].Centre.X, surveys[i].Centre.Y, surveys[i].Centre.Z, visits[i].Time)),
        ];
        Surveys = Array.ConvertAll(Order, i => surveys[i]);
    }

    /// <summary>The given visit at each of its places.</summary>
    public int[] Order { get; }

    /// <summary>Of the mean space.</summary>
    public Grid Grid { get; private set; } = null!;

    /// <summary>The first image, and each further one that some visit has, with its place among them all.</summary>
    public List<(int Index, ChannelSeries Series)> Channels { get; } = [];

    /// <summary>On each pair of scans that was aligned.</summary>
    public List<(string Name, Verdict Verdict)> Verdicts { get; } = [];

    private ImageSurvey[] Surveys { get; }

    /// <summary>Uploads the scans, and finds the mean space and their affine maps.</summary>
    public void Align(IReadOnlyList<double>? weights, RunLog log)
    {
        int further = visits[0].Channels.Count;
        long largest = Surveys.Max(survey => survey.Box.Count);
        Require(largest, visits[Order[0]].Image.Grid, further);
        PreparedImage[] scans = [.. Order.Select((visit, k) => Prepared(visit, visits[visit].Image, visits[visit].Mask, Surveys[k]))];
        List<Affine> poses = [Affine.Identity];
        for (int k = 1; k < scans.Length; k++)
        {
            log.Report(0.5 * k / scans.Length);
            var found = VisitPose.OfVisits(scans[0], scans[k], log);
            poses.Add(found.Map);
            Verdicts.Add((Pair(0, k), found.Verdict));
        }

        double Say(int channel) => channel > 0 && visits.Any(visit => visit.Channels[channel - 1] is null) ? 0 : weights?[channel] ?? 1;
        double total = Enumerable.Range(0, further + 1).Sum(Say);
        var first =
            new ChannelSeries([.. Enumerable.Range(0, scans.Length)], scans, MeanSpace.Poses(poses, Surveys[0].Centre), Say(0) / total);
        Grid = MeanSpace.Around([.. scans.Select(scan => scan.Grid)], first.Poses);
        Require(Grid.Count, Grid, further);
        var solver = new ChangeSolver(Grid, log);
        solver.Align(first, isRigid: false);
        Channels.Add((0, first));
        for (int c = 1; c <= further; c++)
        {
            if (Further(c, first, Say(c) / total, log) is not { Scans.Count: > 0 } channel)
                continue;
            // An error between two contrasts of a visit would else be read as motion between the visits.
            if (channel.Scans.Count > 1)
                solver.Align(channel, isRigid: true);
            if (channel.Weight > 0)
                Compare(c, channel);
            Channels.Add((c, channel));
        }
    }

    public void Dispose() => owned.Dispose();

    private void Require(long voxels, Grid grid, int further) =>
        device.RequireMemory(ChangeMeter.DeviceBytes(voxels, visits.Count * (further + 1L)), grid, visits[0].Image.Name ?? "the visits");

    private PreparedImage Prepared(int visit, Image image, Image? mask, ImageSurvey? survey)
    {
        string name = Invariant($"visit {visit}");
        owned.Add(PreparedImage.Create(device, image, mask, name, survey));
        // A gain means nothing there, and the rim of a stripping cannot be told from tissue.
        InputException.Require(
            !owned[^1].Survey.IsSigned,
            image.Name ?? name,
            "its background is neither its darkest nor its brightest value, as after z-scoring; give the scan's own intensities"
        );
        return owned[^1];
    }

    private string Pair(int first, int second) =>
        Invariant($"visits {Math.Min(Order[first], Order[second])} and {Math.Max(Order[first], Order[second])}");

    /// <summary>Each may lie well on its visit's first image, and still be of another contrast than the rest.</summary>
    private void Compare(int index, ChannelSeries channel)
    {
        for (int i = 1; i < channel.Scans.Count; i++)
        {
            Verdict verdict = VisitPose.Compared(new(channel.Scans[0], channel.Scans[i], 1), channel.Poses[i] * channel.Poses[0].Inverse());
            Verdicts.Add((Invariant($"channel {index + 1} of {Pair(channel.Visits[0], channel.Visits[i])}"), verdict));
        }
    }

    private ChannelSeries Further(int channel, ChannelSeries first, double weight, RunLog log)
    {
        int[] having = Array.FindAll(first.Visits, k => visits[Order[k]].Channels[channel - 1] is not null);
        PreparedImage[] scans = Array.ConvertAll(having, k => Prepared(Order[k], visits[Order[k]].Channels[channel - 1]!, null, null));
        var poses = new Affine[having.Length];
        foreach ((int i, int k) in having.Index())
        {
            var found = VisitPose.OfChannel(first.Scans[k], scans[i], log);
            poses[i] = found.Map * first.Poses[k];
            Verdicts.Add((Invariant($"channel {channel + 1} of visit {Order[k]}"), found.Verdict));
        }

        return new(having, scans, poses, weight) { First = first };
    }
}
