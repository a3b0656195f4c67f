namespace Gpu.Registration;

/// <summary>Joins the output round's subjects into the finished atlas, and then holds each of them to it.</summary>
internal sealed class AtlasFinish(Device device, AtlasWork job, int round, RoundInput input, CancellationToken cancellation)
{
    private double White => DisplayWindow.Brightest * (job.Units[0].KeepsValues ? job.Units[0].Range : 1);

    /// <summary>Scans that are dark on a light ground are averaged in negative, and shown as they are.</summary>
    private (float Black, float White) Shades =>
        job.Units[0].Range > 0 ? (0, (float)White) : job.Units[0].KeepsValues ? ((float)job.Units[0].Range, 0) : (1, 0);

    public AtlasResult Run(IReadOnlyList<int> subjects, IReadOnlyDictionary<int, string> failures, Func<double> seconds)
    {
        HashSet<int> unfit = CohortVerdicts.Unfit(job, round, subjects);
        HeldAtlas? held = job.Held;
        CohortNorms? heldNorms = held?.Recipe.Norms;
        bool IsMember(int i) => held is null && CohortVerdicts.IsMember(job.Subjects[i], unfit.Contains(i));
        (AtlasResult atlas, Slices preview, SiteNorms sites) = held is null
            ? Average([.. subjects.Where(IsMember)])
            : (held.Atlas, held.Atlas.Rounds[^1].Preview, heldNorms!.Sites);
        device.Pool.Trim();

        var inspection = new CohortInspection(sites, atlas.Majority);
        SubjectRecord?[] records = [.. job.Subjects.Select((_, i) => held?.Atlas.Record.Subjects.ElementAtOrDefault(i))];
        Action<SubjectView>? show = job.Outputs.Viewer?.Invoke(atlas.Template);
        Workers.For(subjects.Count, Math.Min(device.Threads, AtlasWorkspace.MostOpenStates), (place, _) =>
        {
            cancellation.ThrowIfCancellationRequested();
            (int i, SubjectState state) = (subjects[place], job.Workspace.LoadState(round, subjects[place]));
            Image scan = state.Contributions[0]!.Values;
            var own = new SubjectRecord(state.Place, unfit.Contains(i), IsMember(i), Slices.Of(scan, White, 56), state.LabelVolumes);
            (records[i], Image? doubt) = inspection.Add(own, state);
            show?.Invoke(new(i, scan, Shades, state.Labels, doubt));
        });
        CohortNorms norms = inspection.Close(heldNorms?.LeastDice);
        if (held is null)
            job.Outputs.Recipe?.Save(device, job, norms);

        double similarity = records.OfType<SubjectRecord>().Average(subject => subject.Place.Diagnostics.SimilarityAfter);
        var record = new CohortRecord(
            records,
            failures.Concat(held?.Atlas.Record.Failures.Where(failure => failure.Key < held.Subjects) ?? []).ToDictionary(),
            [.. input.History, new(job.Plan.Rounds[round].Name, seconds(), similarity, 0, preview)]
        );
        return atlas.With(CohortVerdicts.Summaries(record, job.Subjects, job.Options.Channels), record);
    }

    private (Image Template, Image Deviation) InOwnUnits(CohortAverage average, TemplateUnits units)
    {
        double scale = units.KeepsValues ? 1 : units.Range;
        // Trimming takes out one whole subject.
        using Volume mean = units.KeepsValues || job.IsWeighted ? average.Mean() : average.TrimmedMean();
        if (!units.KeepsValues && average.Count > 0)
        {
            // The bias comes first: sharpening spreads the modes of the histogram by which it is estimated.
            SharedBias.RemoveInPlace(mean, average.ExpectedBias);
            average.SharpenInPlace(mean);
        }

        Image deviation = average.Deviation(scale);
        // What few masks allow, such as the place of a common lesion, is no fringe. Nor is any part of a reference.
        if (average.IsPartial && job.Plan.Averages && job.Subjects.All(subject => subject.ReadMask is null))
        {
            using Volume shared = average.Shared(),
                spread = device.Upload(deviation);
            mean.MultiplyInPlace(shared);
            deviation = spread.MultiplyInPlace(shared).ToImage();
        }

        Image template = mean.RescaleInPlace((float)(-units.Background / scale), (float)scale).ToImage();
        return job.Options.Symmetric ? (template.Symmetrised(), deviation.Symmetrised()) : (template, deviation);
    }

    /// <summary>The images of the atlas, without its subjects.</summary>
    private (AtlasResult Atlas, Slices Preview, SiteNorms Sites) Average(int[] members)
    {
        using var averages = new ChannelAverages(device, input.Grid, job.Units.Count);
        (LabelVotes? votes, List<SubjectEvidence> evidence) = (null, []);
        Func<int, float> shareOf = job.SharesAmong(members);
        foreach ((int i, SubjectState state) in members.Zip(job.Workspace.LoadStates(round, members, device.Threads, cancellation)))
        {
            averages.Add(state, shareOf(i), job.Options.Symmetric);
            evidence.Add(state.Evidence);
            // Labels are not mirrored: their ids tell left from right.
            if (state.Labels is not null)
                (votes ??= new(input.Grid)).Add(
                    state.Labels,
                    shareOf(i) == 1 ? null : [.. Enumerable.Repeat(shareOf(i), input.Grid.Count)],
                    state.Contributions[0]!.Weights?.Voxels
                );
        }

        Image coverage = averages.ByChannel[0].Weight.ToImage();
        (Image Template, Image Deviation)[] channels = [.. averages.ByChannel.Zip(job.Units, InOwnUnits)];
        using Volume mean = averages.ByChannel[0].Mean();
        var atlas = new AtlasResult
        {
            Template = channels[0].Template,
            Deviation = channels[0].Deviation,
            Coverage = job.Options.Symmetric ? coverage.WithMirror((own, other) => (own + other) / 4) : coverage,
            Channels = job.Options.Channels.Zip(channels[1..]).ToDictionary(),
            Labels = votes?.Close(),
            Majority = votes?.Majority(),
        };
        return (atlas, Slices.Of(mean.ToImage(), White, 160), SiteNorms.Of(input.Grid, evidence));
    }
}
