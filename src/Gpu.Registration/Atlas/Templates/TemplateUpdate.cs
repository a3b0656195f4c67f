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
        if ((job.Options.Reference ?? job.Options.Start) is not { } given)
            return new(cohort.StartGrid(job.Plan.Rounds[1].Spacing), [], new(Affine.Identity), []);
        if (cohort.ReferenceGrid == given.Grid)
            return new(given.Grid, [new(given)], new(Affine.Identity), []);

        using var prepared = PreparedImage.Create(device, given, null, "the given template");
        Grid grid = cohort.ReferenceGrid ?? job.Plan.GridAround(prepared.Grid.Corners, job.Plan.Rounds[0].Spacing);
        using Volume resampled = prepared
            .Pyramid.At(grid.FinestSpacing)
            .Warped(Mapping.Identity, grid, Interpolation.Linear, prepared.IsCutOff ? Outside.Border : Outside.Zero);
        return new(grid, [new(resampled.ToImage())], new(Affine.Identity), []);
    }

    public RoundInput Next(int round, RoundInput input, IReadOnlyList<int> subjects, Func<double> seconds)
    {
        int[] outsiders = new CohortVerdicts(job, round, subjects).Outsiders,
            members = [.. subjects.Except(outsiders)];
        using var averages = new Averages(device, input.Grid, job.Units.Count);
        using var shape = new MeanShape(device);
        (List<Vector3D> extent, double similarity) = ([], 0);
        foreach (SubjectState state in States(round, members))
        {
            averages.Add(state);
            shape.Add(state);
            extent.AddRange(state.Extent);
            similarity += state.Place.Diagnostics.SimilarityAfter / members.Length;
        }

        AtlasRound done = job.Plan.Rounds[round];
        RoundSummary[] History(Image image, double change) =>
            [.. input.History, new(done.Name, seconds(), similarity, change, Slices.Of(image, White, 160))];
        if (!job.Plan.Averages)
        {
            using Volume mean = averages.ByChannel[0].Mean();
            return input with { History = History(mean.ToImage(), 0) };
        }

        using Mapping forward = shape.Mean(done.Kind is RoundKind.Deformable or RoundKind.Whole ? null : input.Grid.Centre);
        Vector3D[] moved = [.. extent.Select(forward.Affine.Apply)];
        Grid grid = job.Plan.GridAround(moved, job.Plan.Rounds[round + 1].Spacing);
        Grid next = job.Plan.GridAround(moved, job.Plan.Rounds[Math.Min(round + 2, job.Plan.Rounds.Count - 1)].Spacing);
        using Mapping correction = device.Invert(forward, grid);
        TemplateChannel?[] template = Array.ConvertAll(averages.ByChannel, average =>
            average.Count == 0 ? null : Corrected(average, correction, grid)
        );
        using Volume first = device.Upload(template[0]!.Image);
        return new(next, template, StoredMapping.Of(correction), History(template[0]!.Image, ShapeChange(first, correction)))
        {
            Outsiders = outsiders,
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
        var verdicts = new CohortVerdicts(job, round, subjects);
        using var averages = new Averages(device, input.Grid, job.Units.Count);
        LabelVotes? votes = null;
        SubjectSummary[] summaries =
        [
            .. job.Subjects.Select(
                (subject, i) =>
                    new SubjectSummary(subject.Id)
                    {
                        Failure = failures.GetValueOrDefault(i),
                        Verdict = Verdict.Impossible(failures.GetValueOrDefault(i, "")),
                    }
            ),
        ];
        foreach ((int i, SubjectState state) in subjects.Zip(States(round, subjects)))
        {
            summaries[i] = Summary(job.Subjects[i], state, verdicts[i]) with { IsAveraged = !verdicts.Outsiders.Contains(i) };
            if (!summaries[i].IsAveraged)
                continue;
            averages.Add(state);
            if (state.Labels is not null)
                (votes ??= new(input.Grid)).Add(state.Labels, known: state.Contributions[0]!.Weights?.Voxels);
        }

        (Image Template, Image Deviation)[] channels = [.. averages.ByChannel.Zip(job.Units, InOwnUnits)];
        using Volume mean = averages.ByChannel[0].Mean();
        double similarity = subjects.Average(i => summaries[i].Diagnostics!.SimilarityAfter);
        return new()
        {
            Template = channels[0].Template,
            Deviation = channels[0].Deviation,
            Channels = job.Options.Channels.Zip(channels[1..]).ToDictionary(),
            Labels = votes?.Close(),
            Subjects = summaries,
            Rounds = [.. input.History, new(job.Plan.Rounds[round].Name, seconds(), similarity, 0, Preview(mean.ToImage(), 160))],
        };
    }

    private static TemplateChannel Corrected(CohortAverage average, Mapping correction, Grid grid)
    {
        using Volume mean = average.Mean();

        using Volume template = mean.Warped(correction, grid, Interpolation.Cubic, average.IsPartial ? Outside.Zero : Outside.Border)
            .ClampInPlace(0);
        using Volume? coverage = average.IsPartial ? average.Weight.Warped(correction, grid, Interpolation.Linear, Outside.Zero) : null;
        Image? counts = coverage?.ToImage();
        return new(
            template.ToImage(),
            coverage?.ThresholdInPlace(LeastCoverage * Math.Min(average.Count, average.Weight.Max())).ToImage(),
            counts,
            average.Count
        );
    }

    private static (Image Template, Image Deviation) InOwnUnits(CohortAverage average, TemplateUnits units)
    {
        double scale = units.KeepsValues ? 1 : units.Range;
        using Volume mean = units.KeepsValues ? average.Mean() : average.TrimmedMean();
        if (!units.KeepsValues && average.Count > 0)
        {
            // The bias comes first: sharpening spreads the modes of the histogram by which it is estimated.
            SharedBias.RemoveInPlace(mean, average.ExpectedBias);
            average.SharpenInPlace(mean);
        }

        return (mean.RescaleInPlace((float)(-units.Background / scale), (float)scale).ToImage(), average.Deviation(scale));
    }

    private Slices Preview(Image contribution, int size) =>
        Slices.Of(contribution, White * (job.Units[0].KeepsValues ? job.Units[0].Range : 1), size);

    private SubjectSummary Summary(AtlasSubject subject, SubjectState state, Verdict verdict)
    {
        foreach ((int channel, ChannelPose pose) in state.Place.Channels.Index().Where(channel => channel.Item.Grade != Grade.Good))
            verdict = verdict.Doubting(
                $"Its {job.Options.Channels[channel]} image "
                    + (
                        pose.Grade == Grade.Failed
                            ? "could not be aligned to its first one, and was not used."
                            : "may not be aligned to its first one."
                    )
            );
        return new(subject.Id)
        {
            Diagnostics = state.Place.Diagnostics,
            Decisions = state.Place.Decisions,
            Verdict = verdict,
            IsFlagged = verdict.Grade != Grade.Good,
            Warnings = [.. state.Place.Diagnostics.Warnings(state.Place.Mapping.Affine)],
            LabelVolumes = state.LabelVolumes,
            Thumbnail = Preview(state.Contributions[0]!.Values, 56),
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
        Volume shift = moved.InMillimetresInPlace();
        using Volume foreground = template.Copy().ThresholdInPlace(2 * ImageSurvey.Tissue);
        return Math.Sqrt(
            shift.MultiplyInPlace(shift).Component(0).AddInPlace(shift.Component(1)).AddInPlace(shift.Component(2)).Mean(foreground)
        );
    }

    private sealed class Averages(Device device, Grid grid, int channels) : IDisposable
    {
        public CohortAverage[] ByChannel { get; } = [.. Enumerable.Range(0, channels).Select(_ => new CohortAverage(device, grid))];

        public void Add(SubjectState state)
        {
            foreach ((CohortAverage average, Contribution? part) in ByChannel.Zip(state.Contributions))
            {
                if (part is not null)
                    average.Add(part);
            }
        }

        public void Dispose() => Array.ForEach(ByChannel, average => average.Dispose());
    }
}
