namespace Gpu.Registration;

/// <summary>A subject's images as they were read.</summary>
/// <param name="Image">The first.</param>
/// <param name="Survey">Of that. It is serial work, so it is done while the subject before has the threads.</param>
/// <param name="Mask">For all of them.</param>
/// <param name="Channels">The further ones; null for one that it lacks.</param>
internal sealed record SubjectImages(Image Image, ImageSurvey Survey, Image? Mask, Image?[] Channels);

/// <summary>A subject's files, read ahead of its step.</summary>
/// <param name="Index">Its place in the cohort.</param>
/// <param name="Images">Null where <see cref="AtlasWork.CoarseScans"/> has all that the round needs.</param>
/// <param name="Labels">In the output round only.</param>
/// <param name="Last">Null in its first round, and for a subject that missed the last one.</param>
internal sealed record SubjectInputs(int Index, SubjectImages? Images, LabelMap? Labels, SubjectPlace? Last)
{
    public SubjectPlace? Last { get; private set; } = Last;

    /// <summary>Of the first image, in the output round only.</summary>
    public ScanLines? Lines { get; init; }

    /// <summary>Whether its last mapping is a finished atlas's, which needs no correction.</summary>
    public bool IsRecalled { get; init; }

    /// <summary>From the finished template, in a round that recalls it; null where that is linear.</summary>
    public DisplacementField? Warp { get; init; }

    /// <summary>Moves the last mapping to a device, once. Its field is the largest of the inputs, and is not kept here.</summary>
    public Mapping? TakeMapping(Device device)
    {
        Mapping? mapping = Warp is null ? Last?.Mapping.Upload(device) : device.Import(Warp, Last!.Mapping.Affine);
        Last = Last is null ? null : Last with { Mapping = new(Last.Mapping.Affine) };
        return mapping;
    }

    /// <summary>The latest decision of each name, from this round and the earlier ones.</summary>
    public Decision[] DecisionsWith(IEnumerable<Decision> taken) =>
        [.. Last?.Decisions.ExceptBy(taken.Select(one => one.Name), one => one.Name) ?? [], .. taken];

    public static SubjectInputs Read(AtlasWork job, int round, int index)
    {
        AtlasSubject subject = job.Subjects[index];
        SubjectImages? images = job.CoarseScans.ContainsKey(index) ? null : ReadImages(job, index);
        bool recalls = job.Plan.Rounds[round].Kind == RoundKind.Recall && (job.Plan.Given == 0 || index < job.Plan.Settled);
        DisplacementField? warp = recalls ? subject.ReadWarp?.Invoke() : null;
        // A warp's file does not say which part of it is linear, and verdicts go by that.
        SubjectPlace? last =
            warp is not null ? job.Outputs.Finished?.Value?.Subjects.ElementAtOrDefault(index)?.Place ?? new(new(), new(warp.Trend), [])
            : job.Workspace.HasState(round - 1, index) ? job.Workspace.LoadPlace(round - 1, index)
            : null;
        bool isOutput = job.Plan.Rounds[round].Kind == RoundKind.Output;
        return new(index, images, isOutput ? subject.ReadLabels?.Invoke() : null, last)
        {
            IsRecalled = warp is not null,
            Warp = job.Options.Method.IsDeformable ? warp : null,
            Lines = isOutput ? new(images!.Image, images.Survey) : null,
        };
    }

    private static SubjectImages ReadImages(AtlasWork job, int index)
    {
        AtlasSubject subject = job.Subjects[index];
        Image image = subject.ReadImage();
        return new(
            image,
            job.Surveys.GetOrAdd((index, image.Grid), _ => ImageSurvey.Of(image, subject.Id)),
            subject.ReadMask?.Invoke(),
            [.. job.Options.Channels.Select((_, i) => subject.ReadChannels.ElementAtOrDefault(i)?.Invoke())]
        );
    }
}
