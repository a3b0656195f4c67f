namespace Gpu.Registration;

/// <summary>Joins a round's subjects into the next round's template, or into the finished atlas.</summary>
internal sealed class TemplateUpdate(Device device, AtlasWork job, CohortSurvey cohort, CancellationToken cancellation)
{
    /// <summary>Where fewer of the subjects than this reach, the template is too noisy to register to.</summary>
    private const float LeastCoverage = 0.3f;

    /// <summary>White in previews, as a normalised intensity.</summary>
    private const double White = 1.1;

    public RoundInput First()
    {
        if (job.Options.Reference is not { } reference)
            return new(cohort.StartGrid(job.Plan.Rounds[1].Spacing), null, null, new(Affine.Identity), []);
        Grid grid = cohort.ReferenceGrid!;
        if (grid != reference.Grid)
        {
            using var pyramid = new Pyramid(device.Upload(reference).ClampInPlace(ImageSurvey.Of(reference, "the reference").Low));
            using Volume resampled = pyramid.At(grid.FinestSpacing).Warped(Mapping.Identity, grid, Interpolation.Linear, Outside.Border);
            reference = resampled.ToImage();
        }
        return new(grid, reference, null, new(Affine.Identity), []);
    }

    public RoundInput Next(int round, RoundInput input, IReadOnlyList<int> subjects, Func<double> seconds)
    {
        using var average = new CohortAverage(device, input.Grid);
        using var shape = new MeanShape(device);
        List<Vector3D> extent = [];
        double similarity = 0;
        foreach (SubjectState state in States(round, subjects))
        {
            average.Add(state);
            shape.Add(state);
            extent.AddRange(state.Extent);
            similarity += state.Diagnostics.SimilarityAfter / subjects.Count;
        }
        using Volume mean = average.Mean();
        AtlasRound done = job.Plan.Rounds[round];
        RoundSummary[] History(Image image, double change) =>
            [.. input.History, new(done.Name, seconds(), similarity, change, Slices.Of(image, White, 160))];
        if (job.Options.Reference is not null)
            return input with { History = History(mean.ToImage(), 0) };

        using Mapping forward = shape.Mean(done.Kind == RoundKind.Deformable ? null : input.Grid.Centre);
        Vector3D[] moved = [.. extent.Select(forward.Affine.Apply)];
        Grid grid = job.Plan.GridAround(moved, job.Plan.Rounds[round + 1].Spacing);
        using Mapping correction = device.Invert(forward, grid);
        using Volume template = mean.Warped(correction, grid, Interpolation.Cubic, average.IsPartial ? Outside.Zero : Outside.Border)
            .ClampInPlace(0);
        using Volume? mask = !average.IsPartial
            ? null
            : average
                .Weight.Warped(correction, grid, Interpolation.Linear, Outside.Zero)
                .ThresholdInPlace(LeastCoverage * Math.Min(average.Count, average.Weight.Max()));
        Image image = template.ToImage();
        Grid next = job.Plan.GridAround(moved, job.Plan.Rounds[Math.Min(round + 2, job.Plan.Rounds.Count - 1)].Spacing);
        return new(next, image, mask?.ToImage(), StoredMapping.Of(correction), History(image, ShapeChange(template, correction)))
        {
            Members = average.Count,
        };
    }

    public AtlasResult Finish(
        int round,
        RoundInput input,
        IReadOnlyList<int> subjects,
        IReadOnlyDictionary<int, string> failures,
        Func<double> seconds
    )
    {
        using var average = new CohortAverage(device, input.Grid);
        LabelVotes? votes = null;
        SubjectSummary[] summaries =
        [
            .. job.Subjects.Select((subject, i) => new SubjectSummary(subject.Id) { Failure = failures.GetValueOrDefault(i) }),
        ];
        foreach ((int i, SubjectState state) in subjects.Zip(States(round, subjects)))
        {
            average.Add(state);
            if (state.Labels is not null)
                (votes ??= new(input.Grid)).Add(state.Labels, state.Weights?.Voxels);
            summaries[i] = summaries[i] with
            {
                Diagnostics = state.Diagnostics,
                Warnings = [.. state.Diagnostics.Warnings(state.Mapping.Affine)],
                LabelVolumes = state.LabelVolumes,
                Thumbnail = Slices.Of(state.Warped, White, 56),
            };
        }
        double[] similarities = [.. subjects.Select(i => summaries[i].Diagnostics!.SimilarityAfter)];
        // Well outside the cohort's spread, and by enough to matter when that spread is tiny.
        double median = Robust.Median(similarities),
            least = median - Math.Max(3.5 * Robust.Deviation(similarities), 0.15 * median);
        using Volume mean = average.Mean();
        Slices preview = Slices.Of(mean.ToImage(), White, 160);
        return new()
        {
            Template = mean.RescaleInPlace((float)(-cohort.Background / cohort.Brightness), (float)cohort.Brightness).ToImage(),
            Deviation = average.Deviation(cohort.Brightness),
            Labels = votes,
            Subjects = [.. summaries.Select(summary => summary with { IsFlagged = summary.Diagnostics?.SimilarityAfter < least })],
            Rounds = [.. input.History, new(job.Plan.Rounds[round].Name, seconds(), similarities.Average(), 0, preview)],
        };
    }

    /// <summary>In order, with the next one being read meanwhile.</summary>
    private IEnumerable<SubjectState> States(int round, IReadOnlyList<int> subjects)
    {
        Task<SubjectState> Read(int i) => Task.Run(() => job.Workspace.LoadState(round, subjects[i]), cancellation);
        Task<SubjectState> next = Read(0);
        for (int i = 0; i < subjects.Count; i++)
        {
            SubjectState state = next.GetAwaiter().GetResult();
            if (i + 1 < subjects.Count)
                next = Read(i + 1);
            yield return state;
        }
    }

    /// <summary>The RMS displacement of the correction over the foreground, in millimetres.</summary>
    private double ShapeChange(Volume template, Mapping correction)
    {
        using Mapping moved = device.Resample(correction, template.Grid);
        Affine mapped = moved.Affine * template.Grid.VoxelToWorld;
        Volume shift = moved.Field!.RebaseInPlace(mapped, mapped.Minus(template.Grid.VoxelToWorld));
        using Volume foreground = template.Copy().ThresholdInPlace(2 * ImageSurvey.Tissue);
        return Math.Sqrt(
            shift.MultiplyInPlace(shift).Channel(0).AddInPlace(shift.Channel(1)).AddInPlace(shift.Channel(2)).Mean(foreground)
        );
    }
}
