namespace Gpu.Registration;

/// <summary>Joins a round's subjects into the next round's template.</summary>
internal sealed class TemplateUpdate(Device device, AtlasWork job, CohortSurvey cohort, CancellationToken cancellation)
{
    public RoundInput First()
    {
        if ((job.Options.Reference ?? job.Options.Start) is not { } given)
            return new(cohort.StartGrid(job.Plan.Rounds[1].Spacing), [], new(Affine.Identity), []);
        if (cohort.ReferenceGrid == given.Grid)
            return new(given.Grid, [new(given)], new(Affine.Identity), []);

        using var prepared = PreparedImage.Create(device, given, null, "the given template");
        Grid grid = cohort.ReferenceGrid ?? job.Plan.GridAround(prepared.Grid.Corners, job.Plan.Rounds[0].Spacing);
        using Volume resampled = prepared
            .Pyramid.At(grid.FinestSpacing)
            .Warped(Mapping.Identity, grid, Interpolation.Linear, prepared.IsCutOff ? Outside.Border : Outside.Zero);
        Grid next = cohort.ReferenceGrid ?? job.Plan.GridAround(prepared.Grid.Corners, job.Plan.Rounds[1].Spacing);
        return new(next, [new(resampled.ToImage())], new(Affine.Identity), []);
    }

    public RoundInput Next(int round, RoundInput input, IReadOnlyList<int> subjects, Func<double> seconds)
    {
        if (!job.Plan.IsAveraged(round))
            return NextGiven(round, input, subjects, seconds);
        HashSet<int> unfit = CohortVerdicts.Unfit(job, round, subjects);
        int[] members = [.. subjects.Where(i => CohortVerdicts.IsMember(job.Subjects[i], unfit.Contains(i)))];
        using var averages = new ChannelAverages(device, input.Grid, job.Units.Count);
        using var shape = new MeanShape(device);
        (List<Vector3D> extent, double similarity, Func<int, float> shareOf) = ([], 0, job.SharesAmong(members));
        foreach ((int i, SubjectState state) in members.Zip(job.Workspace.LoadStates(round, members, device.Threads, cancellation)))
        {
            device.Shelf?.Pair(round, i, state);
            averages.Add(state, shareOf(i));
            shape.Add(state, shareOf(i));
            extent.AddRange(state.Extent);
            similarity += state.Place.Diagnostics.SimilarityAfter / members.Length;
        }

        AtlasRound done = job.Plan.Rounds[round];
        RoundSummary[] History(Image image, double change) =>
            [.. input.History, new(done.Name, seconds(), similarity, change, Slices.Of(image, DisplayWindow.Brightest, 160))];
        if (!job.Plan.Averages)
        {
            using Volume mean = averages.ByChannel[0].Mean();
            return input with { History = History(mean.ToImage(), 0) };
        }

        using Mapping forward = Forward(round, shape, averages.ByChannel[0], input.Grid.Centre);
        Vector3D[] moved = [.. extent.Select(forward.Affine.Apply)];
        if (job.MirrorsAfter(round))
            moved = [.. moved, .. moved.Select(job.Plan.Mirror.Apply)];
        Grid grid = job.Plan.GridAround(moved, job.Plan.Rounds[round + 1].Spacing);
        Grid next = job.Plan.GridAround(moved, job.Plan.Rounds[Math.Min(round + 2, job.Plan.Rounds.Count - 1)].Spacing);
        using Mapping correction = StoredMapping.RoundInPlace(device.Invert(forward, grid));
        TemplateChannel?[] template = Array.ConvertAll(averages.ByChannel, average =>
            average.Count == 0 ? null : Corrected(average, correction, grid, job.MirrorsAfter(round))
        );
        using Volume first = device.Upload(template[0]!.Image);
        (RoundSummary[] history, var downloads) = (History(template[0]!.Image, ShapeChange(first, correction)), new Downloads());
        var stored = StoredMapping.Of(correction, downloads, Residents.Field(round, Residents.Template));
        downloads.Finish();
        return new(next, template, stored, history)
        {
            Outsiders = [.. job.Plan.SubjectsOf(round, job.Subjects.Count).Except(members)],
        };
    }

    private RoundInput NextGiven(int round, RoundInput input, IReadOnlyList<int> subjects, Func<double> seconds)
    {
        RoundInput next = job.Given!.Input(round + 1);
        if (subjects.Count == 0)
            return next;
        double similarity = subjects.Average(i => job.Workspace.LoadEvidence(round, i).Diagnostics.SimilarityAfter);
        var preview = Slices.Of(input.Template[0]!.Image, DisplayWindow.Brightest, 160);
        return next with { History = [.. input.History, new(job.Plan.Rounds[round].Name, seconds(), similarity, 0, preview)] };
    }

    /// <summary>From the round's template to the next one: to the mean shape, and then into the pose that was asked for.</summary>
    private Mapping Forward(int round, MeanShape shape, CohortAverage average, Vector3D centre)
    {
        RoundKind kind = job.Plan.Rounds[round].Kind;
        bool wasSymmetric = job.MirrorsAfter(round - 1) || (job.Options.Symmetric && kind == RoundKind.Recall),
            turnsUpright = job.MirrorsAfter(round) && !wasSymmetric,
            takesPose = job.Options.Pose is not null && round == job.Plan.Rounds.Count - 2;
        Mapping forward = wasSymmetric
            ? shape.MirroredMean(job.Plan.Mirror)
            : shape.Mean(kind is RoundKind.Deformable or RoundKind.Whole or RoundKind.Recall ? null : centre);
        if (!turnsUpright && !takesPose)
            return forward;
        using Volume mean = average.Mean();
        using Volume shared = average.Shared();
        (Grid grid, float[] voxels, Affine linear) = (mean.Grid, mean.MultiplyInPlace(shared).ToArray(), forward.Affine);
        Image Placed() => new(new(grid.SizeX, grid.SizeY, grid.SizeZ, linear * grid.VoxelToWorld), voxels);
        if (turnsUpright)
            linear = TemplatePose.Upright(device, Placed(), job, cancellation) * linear;
        if (takesPose)
            linear = TemplatePose.Onto(device, Placed(), job, cancellation) * linear;
        return forward with { Affine = linear };
    }

    private static TemplateChannel Corrected(CohortAverage average, Mapping correction, Grid grid, bool mirrors)
    {
        using Volume mean = average.Mean();

        using Volume template = mean.Warped(correction, grid, Interpolation.Cubic, average.IsPartial ? Outside.Zero : Outside.Border)
            .ClampInPlace(0);
        using Volume? coverage = average.IsPartial ? average.Weight.Warped(correction, grid, Interpolation.Linear, Outside.Zero) : null;
        void Symmetrise(Volume volume)
        {
            using Volume other = volume.Device.Upload(volume.ToImage().Mirrored());
            volume.AddInPlace(other, 0.5f, 0.5f);
        }

        if (mirrors)
            Symmetrise(coverage is null ? template : template.MultiplyInPlace(coverage));
        if (mirrors && coverage is not null)
        {
            Symmetrise(coverage);
            template.DivideInPlace(coverage, CohortSums.LeastWeight);
        }

        Image? counts = coverage?.ToImage();
        return new(
            template.ToImage(),
            coverage?.ThresholdInPlace(average.EnoughWeight).ToImage(),
            counts,
            average.Count
        );
    }

    /// <summary>The RMS displacement of the correction over the foreground, in millimetres.</summary>
    private double ShapeChange(Volume template, Mapping correction)
    {
        using Mapping moved = device.Resample(correction, template.Grid);
        Volume shift = moved.InMillimetresInPlace();
        using Volume foreground = template.Copy().ThresholdInPlace(2 * ImageSurvey.Tissue);
        return Math.Sqrt(
            shift.MultiplyInPlace(shift).Component(0).AddInPlace(shift.Component(1)).AddInPlace(shift.Component(2)).Mean(foreground)
        );
    }
}
