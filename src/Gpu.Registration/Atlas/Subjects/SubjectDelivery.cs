namespace Gpu.Registration;

/// <summary>What a subject hands over once it is registered. Each method computes, and returns the writing that is left, which needs no device.</summary>
/// <param name="job">The atlas.</param>
/// <param name="round">Its round.</param>
/// <param name="grid">Where it delivers its warped scans.</param>
/// <param name="template">Null before the first average.</param>
/// <param name="subject">As it was read.</param>
/// <param name="scans">On the device.</param>
internal sealed class SubjectDelivery(
    AtlasWork job,
    int round,
    Grid grid,
    RoundTemplate? template,
    SubjectInputs subject,
    SubjectScans scans
)
{
    /// <summary>Between rounds, intensities are rounded to so many steps of their unit, and cut off where 16 bits end.</summary>
    private const int IntensitySteps = 2048,
        Brightest = ushort.MaxValue / IntensitySteps;

    private readonly Downloads downloads = new();

    private Device Device => scans.First.Device;

    /// <summary>The state for the next round. It takes the mapping's field over.</summary>
    public Action Checkpoint(Mapping mapping, Diagnostics diagnostics, IEnumerable<Decision> taken)
    {
        StoredMapping.RoundInPlace(mapping);
        Affine pose = template?.Core.Pose(mapping) ?? mapping.Affine;
        Vector3D[] extent = SubjectGeometry.Extent(scans.First, mapping, job.Plan.Axes);
        List<Contribution?> contributions = job.Plan.IsAveraged(round) ? Contributions(mapping, isLast: false) : [];
        var stored = StoredMapping.Of(mapping, downloads, Residents.Field(round, subject.Index));
        var place = new SubjectPlace(diagnostics, stored, scans.Poses) { Decisions = subject.DecisionsWith(taken) };
        var state = new SubjectState(place, pose, extent, contributions);
        return () =>
        {
            downloads.Finish();
            job.Workspace.Save(round, subject.Index, state);
        };
    }

    /// <summary>The outputs, and the state from which the atlas is finished.</summary>
    public Action Outputs(PreparedPair images, Solution found, RunLog log)
    {
        // Composing with the template's correction can fold what did not before.
        job.Options.Method.Unfolded(found.Mapping);
        using Assessed pair = AssessStage.Run(images, found, log, isInCohort: true);
        found.Dispose();
        Mapping mapping = pair.Mapping;
        List<Contribution?> contributions = Contributions(mapping, isLast: true);
        downloads.Finish();
        LabelMap? labels = subject.Labels is { } own ? Device.Resample(own, mapping, grid) : null;
        var place = new SubjectPlace(
            pair.Diagnostics with
            {
                RoundTripMean = double.NaN,
                RoundTrip99 = double.NaN,
            },
            new(mapping.Affine),
            scans.Poses
        )
        {
            Decisions = subject.DecisionsWith(log.Decisions.Taken),
        };
        var state = new SubjectState(place, mapping.Affine, [], contributions)
        {
            Labels = labels,
            LabelVolumes = subject.Labels?.Volumes() ?? [],
            Evidence = SubjectEvidence.Of(template!.First, scans.First, mapping, contributions[0]!, labels, subject.Lines!),
        };
        if (!job.Outputs.WantsWarps)
            return () => job.Workspace.Save(round, subject.Index, state);

        Image? logJacobian =
            job.Outputs.WantsLogJacobians || job.Options.Symmetric
                ? JacobianMap.LogarithmInPlace(JacobianMap.OfVolumes(Device, mapping, grid))
                : null;
        // Both warps and the warped scan go to the host.
        Device.Pool.MakeWay(sizeof(float) * (4L * grid.Count + 3L * scans.First.FullGrid.Count));
        Func<RegistrationResult> export = ExportStage.Begin(Device, pair, grid, freesIdle: false);
        (string Name, AffineTransform FromFirst)[] channels =
        [
            .. Enumerable
                .Range(0, scans.Poses.Length)
                .Where(i => scans.Images[i + 1] is not null)
                .Select(i => (job.Options.Channels[i], new AffineTransform(scans.Poses[i].Map) { Centre = scans.First.FullGrid.Centre })),
        ];
        return () =>
        {
            RegistrationResult outputs = export();
            job.Outputs.SubjectDone?.Invoke(Result(outputs, state, channels, logJacobian));
            job.Workspace.Save(round, subject.Index, state with { Place = place with { Diagnostics = outputs.Diagnostics } });
        };
    }

    private SubjectResult Result(
        RegistrationResult outputs,
        SubjectState state,
        (string Name, AffineTransform FromFirst)[] channels,
        Image? logJacobian
    ) =>
        new(job.Subjects[subject.Index].Id)
        {
            Warp = outputs.Warp,
            InverseWarp = outputs.InverseWarp,
            Warped = outputs.Warped,
            Labels = state.Labels,
            Known =
                state.Labels is not null && state.Contributions[0]!.Weights is { } known
                    ? new(known.Grid, Array.ConvertAll(known.Voxels, weight => weight < 0.5f ? 0f : 1))
                    : null,
            Channels = channels.Zip(outputs.WarpedChannels).ToDictionary(one => one.First.Name, one => (one.Second, one.First.FromFirst)),
            LogJacobian = job.Outputs.WantsLogJacobians ? logJacobian : null,
            Asymmetry = job.Options.Symmetric ? logJacobian!.WithMirror((own, other) => own - other) : null,
        };

    private List<Contribution?> Contributions(Mapping mapping, bool isLast)
    {
        using Mapping? resampled = mapping.Field is null || mapping.Field.Grid == grid ? null : Device.Resample(mapping, grid);
        return [.. scans.Images.Select((scan, i) => scan is null ? null : ContributionOf(i, scan, resampled ?? mapping, isLast))];
    }

    private Contribution ContributionOf(int channel, PreparedImage scan, Mapping mapping, bool isLast)
    {
        Image Sent(Volume volume, object name) =>
            downloads.ToImage((isLast ? volume : volume.ClampInPlace(0, Brightest).RoundInPlace(IntensitySteps).KeptAs(name)).Moved());

        (TemplateUnits units, ImageSurvey own) = (job.Units[channel], scan.Survey);
        using Volume? gain = job.TakesOutBias(round, channel) ? SubjectScans.Gain(template![channel], scan, mapping) : null,
            weights = scan.Known(mapping, grid, grid.FinestSpacing);
        double bias = gain is null ? 0 : SubjectScans.Unevenness(template![channel]!, gain);
        using Volume values =
            !isLast ? SubjectScans.Normalised(scan, mapping, grid, gain)
            : units.KeepsValues ? SubjectScans.Unclipped(scan, mapping, grid, null, units.Background, 1)
            : SubjectScans.Unclipped(scan, mapping, grid, gain, own.Background, (double)own.High - own.Low);
        return new(
            Sent(values, Residents.Values(round, subject.Index, channel)),
            weights is null ? null : Sent(weights, Residents.Weights(round, subject.Index, channel)),
            bias
        );
    }
}
