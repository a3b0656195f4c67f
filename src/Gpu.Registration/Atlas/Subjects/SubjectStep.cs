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

    /// <summary>As how many subjects each counts in the round's template.</summary>
    private readonly Func<int, float> sayOf;

    public SubjectStep(Device device, AtlasWork job, int round, RoundInput input)
    {
        (this.device, this.job, roundIndex, this.input) = (device, job, round, input);
        device.Shelf?.DropBefore(round, job.Plan.IsCoarse(round));
        device.Shelf?.Pair(input.Correction.Field, Residents.Field(round - 1, Residents.Template));
        template = input.Template.Count == 0 ? null : new(device, input.Template);
        correction = input.Correction.Upload(device);
        Func<int, float> shareOf = job.SharesAmong(job.Plan.SubjectsOf(round - 1, job.Subjects.Count).Except(input.Outsiders));
        sayOf = subject => shareOf(subject) / (job.MirrorsAfter(round - 1) ? 2 : 1);
    }

    private AtlasRound Round => job.Plan.Rounds[roundIndex];

    /// <summary>Computes, and returns the writing that is left, which needs no device.</summary>
    public Action Run(SubjectInputs subject, CancellationToken cancellation)
    {
        string id = job.Subjects[subject.Index].Id;
        using var scans = SubjectScans.For(device, job, roundIndex, subject, cancellation);
        var delivery = new SubjectDelivery(job, roundIndex, input.Grid, template, subject, scans);
        if (template is null)
        {
            Mapping centred = new(Affine.Translation(scans.First.Survey.Centre - input.Grid.Centre));
            return delivery.Checkpoint(centred, new() { Overlap = 1, EdgeAgreementAfter = double.NaN }, []);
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
            var log = new RunLog(device, null, cancellation) { IsTimed = false };
            // In a whole registration the last mapping only took the subject out of the template, so that all start alike.
            bool isNew = subject.Last is null || Round.Kind == RoundKind.Whole;
            if (isNew)
                start.Dispose();
            using Solution found = Pipeline.Solve(images, isNew ? Mapping.Identity : start, RoundPlans.For(job, roundIndex, isNew), log);
            bool goesOn = subject.Last is not null && Round.Kind is RoundKind.Pose or RoundKind.Linear;
            Mapping mapping = goesOn ? new(Met(start.Affine, found.Alignment, sayOf(subject.Index))) : found.Mapping;
            InputException.Require(mapping.Affine.IsInvertible, scans.First.Source.Name ?? id, "its registration to the template diverged");
            return Round.Kind == RoundKind.Output
                ? delivery.Outputs(images, found, log)
                : delivery.Checkpoint(mapping, AssessStage.Match(images, found.Alignment, mapping), log.Decisions.Taken);
        }
        finally
        {
            made.ForEach(image => image.Dispose());
            if (Round.Kind == RoundKind.Output)
                device.Shelf?.DropSubject(subject.Index);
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
        object name = Residents.Field(roundIndex - 1, subject.Index);
        device.Shelf?.Pair(subject.Last?.Mapping.Field, name);
        using Mapping? last = subject.TakeMapping(device);
        device.Shelf?.Drop(name.Equals);
        return last is null ? Mapping.Identity : device.Compose(subject.IsRecalled ? Mapping.Identity : correction, last, grid);
    }

    /// <summary>What each channel that drives is registered to: the template without this subject's own scan, which would match best where it already lies.</summary>
    private List<Channel> Targets(SubjectInputs subject, SubjectScans scans, Mapping start, List<PreparedImage> made)
    {
        bool isMember =
            subject.Last is not null
            && !input.Outsiders.Contains(subject.Index)
            && Round.Kind != RoundKind.Output
            && roundIndex >= job.Plan.Given;
        bool goesAllTheWay = Round.Kind is RoundKind.Deformable or RoundKind.Whole,
            deforms = goesAllTheWay && job.Options.Method.IsDeformable;
        List<Channel> channels = [];
        for (int i = 0; i < (deforms ? template!.Count : 1); i++)
        {
            if (scans.Images[i] is not { } scan || template![i] is not { } whole || job.Options.WeightOf(i) == 0)
                continue;
            if (isMember && input.Template[i]!.Members / sayOf(subject.Index) >= (goesAllTheWay ? TemplateSettings.LeastToLeaveOut : 2))
            {
                using Volume? gain = job.TakesOutBias(roundIndex - 1, i) ? SubjectScans.Gain(whole, scan, start) : null;
                made.Add(whole = template.Without(i, scan, start, gain, sayOf(subject.Index)));
            }

            channels.Add(new(whole, scan, job.Options.WeightOf(i)));
        }

        return channels.ConvertAll(channel => channel with { Weight = channel.Weight / channels.Sum(other => other.Weight) });
    }

    /// <summary>
    /// A subject's map after a linear round. It was registered to the mean of the others, who move towards it in the same round.
    /// So one of n subjects goes only (n - 1) / n of the way from its last map to the one found; else two would swap places for ever.
    /// </summary>
    private Affine Met(Affine start, Alignment alignment, float say)
    {
        (Affine found, double members) = (alignment.Map, input.Template[0]!.Members / say);
        // A pose that is found afresh can miss what an earlier round had.
        Func<double> Agreement(Affine map) => AlignedPair.EdgeAgreementLater(alignment.Channels[0], new(map));
        if (Round.Kind == RoundKind.Pose && (Agreement(found), Agreement(start)) is var (now, before) && now() < before())
            found = start;
        if (members < 2 || (start.Inverse() * found).NearestOrthogonal().Angle > TemplateSettings.WrongWayRound)
            return found;
        Affine met = found.Plus(start.Minus(found).Scaled(1.0 / members));
        Vector3D centre = template!.First.Survey.Centre;
        return Round.Model == LinearModel.Rigid ? met.NearestOrthogonal().ShiftedToMap(centre, met.Apply(centre)) : met;
    }
}
