namespace Gpu.Registration;

/// <summary>One round's work on single subjects, on one device. Local workers and cluster jobs run this same code.</summary>
internal sealed class SubjectStep : IDisposable
{
    private readonly Device device;
    private readonly AtlasWork job;
    private readonly int roundIndex;
    private readonly RoundInput input;
    private readonly RoundTemplate? template;
    private readonly Mapping correction;

    public SubjectStep(Device device, AtlasWork job, int round, RoundInput input)
    {
        (this.device, this.job, roundIndex, this.input) = (device, job, round, input);
        template = input.Template.Count == 0 ? null : new(device, input.Template);
        correction = input.Correction.Upload(device);
    }

    private AtlasRound Round => job.Plan.Rounds[roundIndex];

    /// <summary>Computes, and returns the writing that is left, which needs no device.</summary>
    public Action Run(SubjectInputs subject, CancellationToken cancellation)
    {
        string id = job.Subjects[subject.Index].Id;
        using var scans = SubjectScans.For(device, job, roundIndex, subject, cancellation);
        if (template is null)
        {
            Mapping centred = new(Affine.Translation(scans.First.Survey.Centre - input.Grid.Centre));
            return Deliver(subject, scans, centred, new() { Overlap = 1, EdgeAgreementAfter = double.NaN }, []);
        }

        using Mapping start = Start(subject, Round.Kind == RoundKind.Output ? input.Grid : template.First.Grid);
        List<PreparedImage> made = [];
        try
        {
            var sources = new Sources(
                [.. scans.Images.OfType<PreparedImage>().Select(scan => (scan.Source, Interpolation.Linear))],
                DisplayWindow.Of(template.First.Survey),
                DisplayWindow.Of(scans.First.Survey)
            );
            var images = new PreparedPair(Targets(subject, scans, start, made), sources);
            var log = new RunLog(device, null, cancellation);
            // In a whole registration the last mapping only took the subject out of the template, so that all start alike.
            bool isNew = subject.Last is null || Round.Kind == RoundKind.Whole;
            if (isNew)
                start.Dispose();
            using Solution found = Pipeline.Solve(images, isNew ? Mapping.Identity : start, RoundPlans.For(job, roundIndex, isNew), log);
            bool goesOn = subject.Last is not null && Round.Kind is RoundKind.Pose or RoundKind.Linear;
            Mapping mapping = goesOn ? new(Met(start.Affine, found.Alignment)) : found.Mapping;
            InputException.Require(mapping.Affine.IsInvertible, scans.First.Source.Name ?? id, "its registration to the template diverged");
            return Round.Kind == RoundKind.Output
                ? Finish(subject, scans, images, found, log)
                : Deliver(subject, scans, mapping, AssessStage.Match(images, found.Alignment, mapping), log.Decisions.Taken);
        }
        finally
        {
            made.ForEach(image => image.Dispose());
        }
    }

    public void Dispose()
    {
        template?.Dispose();
        correction.Dispose();
    }

    /// <summary>The subject's last mapping, from the corrected template.</summary>
    private Mapping Start(SubjectInputs subject, Grid grid)
    {
        using Mapping? last = subject.TakeMapping(device);
        return last is null ? Mapping.Identity : device.Compose(correction, last, grid);
    }

    /// <summary>Each channel that drives, with the mean of the other subjects. A template that held this subject would keep it where it lies.</summary>
    private List<Channel> Targets(SubjectInputs subject, SubjectScans scans, Mapping start, List<PreparedImage> made)
    {
        bool isMember = subject.Last is not null && !input.Outsiders.Contains(subject.Index) && Round.Kind != RoundKind.Output;
        bool goesAllTheWay = Round.Kind is RoundKind.Deformable or RoundKind.Whole,
            deforms = goesAllTheWay && job.Options.Method.IsDeformable;
        List<Channel> channels = [];
        for (int i = 0; i < (deforms ? template!.Count : 1); i++)
        {
            if (scans.Images[i] is not { } scan || template![i] is not { } whole || job.Options.WeightOf(i) == 0)
                continue;
            if (isMember && input.Template[i]!.Members >= (goesAllTheWay ? TemplateSettings.LeastToLeaveOut : 2))
            {
                using Volume? gain = Gain(i, scan, start, roundIndex - 1);
                made.Add(whole = template.Without(i, scan, start, gain));
            }

            channels.Add(new(whole, scan, job.Options.WeightOf(i)));
        }

        return channels.ConvertAll(channel => channel with { Weight = channel.Weight / channels.Sum(other => other.Weight) });
    }

    /// <summary>Where a linear round leaves a subject: the other members come their share of the way to meet it.</summary>
    private Affine Met(Affine start, Alignment alignment)
    {
        (Affine found, int members) = (alignment.Map, input.Template[0]!.Members);
        // A pose that is found afresh can miss what an earlier round had.
        double Agreement(Affine map) => AlignedPair.EdgeAgreement(alignment.Channels[0], new(map));
        if (Round.Kind == RoundKind.Pose && Agreement(found) < Agreement(start))
            found = start;
        if (members < 2 || (start.Inverse() * found).NearestOrthogonal().Angle > TemplateSettings.WrongWayRound)
            return found;
        Affine met = found.Plus(start.Minus(found).Scaled(1.0 / members));
        Vector3D centre = template!.First.Survey.Centre;
        return Round.Model == LinearModel.Rigid ? met.NearestOrthogonal().ShiftedToMap(centre, met.Apply(centre)) : met;
    }

    /// <summary>The bias that a round takes out of a scan.</summary>
    private Volume? Gain(int channel, PreparedImage scan, Mapping mapping, int round) =>
        job.Plan.TakesOutBias(round) && !job.Units[channel].KeepsValues ? SubjectScans.Gain(template![channel], scan, mapping) : null;

    private List<Contribution?> Contributions(SubjectScans scans, Mapping mapping)
    {
        using Mapping? resampled = mapping.Field is null || mapping.Field.Grid == input.Grid ? null : device.Resample(mapping, input.Grid);
        mapping = resampled ?? mapping;
        return
        [
            .. scans.Images.Select(
                (scan, i) =>
                {
                    if (scan is null)
                        return null;
                    (TemplateUnits units, ImageSurvey own) = (job.Units[i], scan.Survey);
                    using Volume? gain = Gain(i, scan, mapping, roundIndex),
                        weights = scan.Known(mapping, input.Grid, input.Grid.FinestSpacing);
                    using Volume values =
                        Round.Kind != RoundKind.Output ? SubjectScans.Normalised(scan, mapping, input.Grid, gain)
                        : units.KeepsValues ? SubjectScans.Unclipped(scan, mapping, input.Grid, null, units.Background, 1)
                        : SubjectScans.Unclipped(scan, mapping, input.Grid, gain, own.Background, (double)own.High - own.Low);
                    return new Contribution(
                        values.ToImage(),
                        weights?.ToImage(),
                        gain is null ? 0 : SubjectScans.Unevenness(template![i]!, gain)
                    );
                }
            ),
        ];
    }

    private Action Deliver(SubjectInputs subject, SubjectScans scans, Mapping mapping, Diagnostics diagnostics, IEnumerable<Decision> taken)
    {
        var state = new SubjectState(
            new(diagnostics, StoredMapping.Of(mapping), scans.Poses) { Decisions = subject.DecisionsWith(taken) },
            template?.Core.Pose(mapping) ?? mapping.Affine,
            SubjectGeometry.Extent(scans.First, mapping, job.Plan.Axes),
            Contributions(scans, mapping)
        );
        return () => job.Workspace.Save(roundIndex, subject.Index, state);
    }

    private Action Finish(SubjectInputs subject, SubjectScans scans, PreparedPair images, Solution found, RunLog log)
    {
        // Composing with the template's correction can fold what did not before.
        job.Options.Method.Unfolded(found.Mapping);
        using Assessed pair = AssessStage.Run(images, found, log, isInCohort: true);
        found.Dispose();
        Mapping mapping = pair.Mapping;
        List<Contribution?> contributions = Contributions(scans, mapping);
        LabelMap? labels = subject.Labels is { } own ? device.Resample(own, mapping, input.Grid) : null;
        var evidence = SubjectEvidence.Of(template!.First, scans.First, mapping, contributions[0]!, labels, subject.Lines!);
        // Both warps and the warped scan go to the host.
        device.Pool.MakeWay(sizeof(float) * (4L * input.Grid.Count + 3L * scans.First.FullGrid.Count));
        RegistrationResult? outputs = job.Outputs.WantsWarps ? ExportStage.Run(device, pair, input.Grid, freesIdle: false) : null;
        int[] present = [.. Enumerable.Range(0, scans.Poses.Length).Where(i => scans.Images[i + 1] is not null)];
        SubjectResult? result = outputs is null
            ? null
            : new(job.Subjects[subject.Index].Id)
            {
                Warp = outputs.Warp,
                InverseWarp = outputs.InverseWarp,
                Warped = outputs.Warped,
                Labels = labels,
                Known = labels is not null && contributions[0]!.Weights is { } known
                    ? new(known.Grid, Array.ConvertAll(known.Voxels, weight => weight < 0.5f ? 0f : 1))
                    : null,
                Channels = present
                    .Zip(outputs.WarpedChannels)
                    .ToDictionary(
                        channel => job.Options.Channels[channel.First],
                        channel =>
                            (channel.Second, new AffineTransform(scans.Poses[channel.First].Map) { Centre = scans.First.FullGrid.Centre })
                    ),
                LogJacobian = job.Outputs.WantsLogJacobians ? JacobianMap.Logarithm(JacobianMap.Of(device, mapping, input.Grid)) : null,
            };
        Diagnostics diagnostics = outputs?.Diagnostics ?? pair.Diagnostics with { RoundTripMean = double.NaN, RoundTrip99 = double.NaN };
        var place = new SubjectPlace(diagnostics, new(mapping.Affine), scans.Poses)
        {
            Decisions = subject.DecisionsWith(log.Decisions.Taken),
        };
        var state = new SubjectState(place, mapping.Affine, [], contributions)
        {
            Labels = labels,
            LabelVolumes = subject.Labels?.Volumes() ?? [],
            Evidence = evidence,
        };
        return () =>
        {
            if (result is not null)
                job.Outputs.SubjectDone?.Invoke(result);
            job.Workspace.Save(roundIndex, subject.Index, state);
        };
    }
}
