namespace Gpu.Registration;

/// <summary>Labels voters from each other, and gathers what a <see cref="LabelCorrection"/> is fitted to.</summary>
internal sealed class CorrectionLessons(Device device, AtlasSubject[] voters, SegmentationOptions options, CancellationToken cancellation)
{
    public List<CorrectionExamples> Examples { get; } = [];

    /// <summary>Of each scan with examples: its finest voxel's size, and its <see cref="Panel.Resemblance"/>.</summary>
    public List<(double Spacing, double Resemblance)> Scans { get; } = [];

    public List<RegistrationSummary> Summaries { get; } = [];

    /// <summary>Labels one of them, and draws so many examples.</summary>
    public void Take(AtlasSubject subject, int count)
    {
        Voter own = Voter.Read(subject);
        using PreparedImage target = own.Prepared(device);
        var fusion = new JointFusion(target, own.Channels, Voter.Overhang(own.Scan, own.Labels));
        var poll = new Poll(target, own.Mask, options, null, cancellation) { IsAligned = options is { Template: not null, Library: null } };
        Grid grid = fusion.Frame.Grid;
        poll.Collect(Array.FindAll(voters, other => !ReferenceEquals(other, subject)), grid, fusion.Add);
        Summaries.AddRange(poll.Summaries.Select(one => one.Renamed($"{one.Name} to {subject.Id}")));
        Candidates candidates = fusion.Fuse(cancellation);
        HostMemory.Shrink();
        LabelMap truth = device.Resample(own.Labels, Mapping.Identity, grid, Interpolation.Nearest);
        InputException.Require(
            truth.Indices.Voxels.AsSpan().ContainsAnyExcept(0),
            own.Labels.Name ?? subject.Id,
            "none of its labels lies in its scan"
        );
        using Volume? say = own.Say(target, grid);
        float[]? known = say?.ToArray();
        if (
            CorrectionExamples.Draw(device, candidates, voxel => known?[voxel] < 0.5f ? null : truth[voxel], count)
            is not { Right.Length: > 0 } drawn
        )
            return;
        Examples.Add(drawn);
        Scans.Add((grid.FinestSpacing, candidates.Resemblance));
    }
}
