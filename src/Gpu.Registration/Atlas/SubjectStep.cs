namespace Gpu.Registration;

/// <summary>A subject's files, read ahead of its step.</summary>
internal sealed record SubjectInputs(int Index, Image Image, Image? Mask, LabelMap? Labels, StoredMapping? Last)
{
    public static SubjectInputs Read(AtlasWork job, int round, int index)
    {
        AtlasSubject subject = job.Subjects[index];
        return new(
            index,
            subject.ReadImage(),
            subject.ReadMask?.Invoke(),
            job.Plan.Rounds[round].Kind == RoundKind.Output ? subject.ReadLabels?.Invoke() : null,
            round == 0 ? null : job.Workspace.LoadMapping(round - 1, index)
        );
    }
}

/// <summary>One round's work on single subjects, on one device. Local workers and cluster jobs run this same code.</summary>
internal sealed class SubjectStep : IDisposable
{
    private readonly Device device;
    private readonly AtlasWork job;
    private readonly int roundIndex;
    private readonly RoundInput input;
    private readonly PreparedImage? template;
    private readonly Mapping correction;

    public SubjectStep(Device device, AtlasWork job, int round, RoundInput input)
    {
        (this.device, this.job, roundIndex, this.input) = (device, job, round, input);
        template = input.Template is null ? null : PreparedImage.Create(device, input.Template, input.Mask, "the template");
        correction = input.Correction.Upload(device);
    }

    private AtlasRound Round => job.Plan.Rounds[roundIndex];

    private bool TemplateIsAverage => job.Plan.Rounds[0].Kind == RoundKind.Centre;

    /// <summary>Computes, and returns the writing that is left, which needs no device.</summary>
    public Action Run(SubjectInputs subject, CancellationToken cancellation)
    {
        string id = job.Subjects[subject.Index].Id;
        using PreparedImage moving = PreparedImage.Create(device, subject.Image, subject.Mask, id);
        if (template is null)
            return Deliver(subject, moving, new(Affine.Translation(moving.Survey.Centre - input.Grid.Centre)), new() { Overlap = 1 });

        var options = new RegistrationOptions { Method = job.Options.Method, Quality = job.Options.Quality };
        using var pair = new PairRegistration(new(template, moving, subject.Image), options, new(device, null, cancellation))
        {
            IsRound = true,
            FixedIsAverage = TemplateIsAverage,
        };
        if (subject.Last is not null)
        {
            using Mapping last = subject.Last.Upload(device);
            pair.ContinueFrom(device.Compose(correction, last, Round.Kind == RoundKind.Output ? input.Grid : template.Grid));
        }

        if (Round.Kind == RoundKind.Output)
            return Finish(subject, moving, pair);
        if (Round.Kind == RoundKind.Deformable)
            Deform(pair, moving);
        else
            Align(pair, moving);
        (double similarity, double overlap) = Assessment.Match(template, moving, pair.Mapping);
        InputException.Require(
            pair.Mapping.Affine.IsInvertible && double.IsFinite(similarity),
            subject.Image.Name ?? id,
            "its registration to the template diverged"
        );
        return Deliver(subject, moving, pair.Mapping, new() { SimilarityAfter = similarity, Overlap = overlap });
    }

    public void Dispose()
    {
        template?.Dispose();
        correction.Dispose();
    }

    private void Deform(PairRegistration pair, PreparedImage moving)
    {
        // In a smaller cohort, subjects that each went all the way to the others would pass each other.
        using PreparedImage? others = input.Members >= 6 ? WithoutOwnShare(moving, pair.Mapping) : null;
        pair.Deform(others);
    }

    private void Align(PairRegistration pair, PreparedImage moving)
    {
        using PreparedImage? others = WithoutOwnShare(moving, pair.Mapping);
        Affine start = pair.Mapping.Affine;
        pair.Align(Round.Model, Round.Kind == RoundKind.Search, others);
        if (others is null)
            return;

        // The others come their share of the way.
        Affine found = pair.Mapping.Affine,
            met = found.Plus(start.Minus(found).Scaled(1.0 / input.Members));
        Vector3D centre = template!.Survey.Centre;
        pair.ContinueFrom(new(Round.Model == LinearModel.Rigid ? met.NearestOrthogonal().ShiftedToMap(centre, met.Apply(centre)) : met));
    }

    private Action Deliver(SubjectInputs subject, PreparedImage moving, Mapping mapping, Diagnostics diagnostics)
    {
        (Image warped, Image? weights) = Contribution(moving, mapping, Interpolation.Linear);
        var state = new SubjectState(StoredMapping.Of(mapping), Pose(mapping), Extent(moving, mapping), warped, weights, diagnostics);
        return () => job.Workspace.Save(roundIndex, subject.Index, state);
    }

    /// <summary>
    /// The mean of the other subjects. A subject matches its own part of the template best where it lies already, and would not move. Null for a reference.
    /// </summary>
    private PreparedImage? WithoutOwnShare(PreparedImage moving, Mapping mapping)
    {
        if (!TemplateIsAverage)
            return null;
        float count = input.Members,
            range = template!.Survey.High - template.Survey.Low;
        Volume own = moving.Pyramid.At(Round.Spacing).Warped(mapping, template.Grid, Interpolation.Linear, Outside.Border);
        return template.WithValues(
            own.AddInPlace(template.Pyramid.Finest, count / (count - 1), -1 / ((count - 1) * range)).ClampInPlace(0)
        );
    }

    /// <summary>The scan on the round's grid with normalised intensities, and where it is known.</summary>
    private (Image Warped, Image? Weights) Contribution(PreparedImage moving, Mapping mapping, Interpolation interpolation)
    {
        using Mapping? resampled = mapping.Field is null || mapping.Field.Grid == input.Grid ? null : device.Resample(mapping, input.Grid);
        mapping = resampled ?? mapping;
        double spacing = input.Grid.FinestSpacing;
        using Volume warped = moving.Pyramid.At(spacing).Warped(mapping, input.Grid, interpolation, Outside.Border).ClampInPlace(0);
        using Volume? weights =
            moving.Mask?.At(spacing).Warped(mapping, input.Grid, Interpolation.Linear, Outside.Zero)
            ?? (moving.IsCutOff ? warped.AllocateLike().FillWithCoverage(mapping, moving.FullGrid) : null);
        return (warped.ToImage(), weights?.ToImage());
    }

    private Affine Pose(Mapping mapping)
    {
        if (template is null)
            return mapping.Affine;
        using Volume foreground = template.Foreground(Levels.Spacings(template.Grid)[0]);
        return Pairs(foreground.ToImage(), mapping)
            .Aggregate(
                new PointCloudMoments(),
                (moments, pair) =>
                {
                    moments.Add(pair.From, pair.To);
                    return moments;
                }
            )
            .FitRigid();
    }

    /// <summary>The corners of the box, along the template's axes, into which the subject's foreground maps.</summary>
    private Vector3D[] Extent(PreparedImage moving, Mapping mapping)
    {
        Volume coarse = moving.Pyramid.At(Levels.Spacings(moving.Grid)[0]);
        using Volume foreground = coarse.Copy().ThresholdInPlace(ImageSurvey.Tissue);
        using Mapping inverse = device.Invert(mapping, coarse.Grid);
        Affine toAxes = job.Plan.Axes.Inverse();
        Vector3D[] points =
        [
            .. Pairs(foreground.ToImage(), inverse)
                .Select(pair => toAxes.Apply(pair.To))
                .DefaultIfEmpty(toAxes.Apply(inverse.Affine.Apply(moving.Survey.Centre))),
        ];
        Vector3D low = points.Aggregate(Vector3D.Min),
            high = points.Aggregate(Vector3D.Max);
        return
        [
            .. Enumerable
                .Range(0, 8)
                .Select(corner => job.Plan.Axes.Apply(Vector3D.Of(axis => (corner >> axis & 1) == 0 ? low[axis] : high[axis]))),
        ];
    }

    /// <summary>Each marked voxel's position, and where it maps to.</summary>
    private IEnumerable<(Vector3D From, Vector3D To)> Pairs(Image marks, Mapping mapping)
    {
        DisplacementField field = device.Export(mapping, marks.Grid);
        for (int i = 0; i < marks.Voxels.Length; i++)
        {
            if (marks.Voxels[i] > 0 && marks.Grid.World(i) is var point)
                yield return (point, point + field[i]);
        }
    }

    private Action Finish(SubjectInputs subject, PreparedImage moving, PairRegistration pair)
    {
        Mapping mapping = job.Options.Method.MayFold ? pair.Mapping : pair.Mapping.UnfoldInPlace();
        (Image contribution, Image? weights) = Contribution(moving, mapping, Interpolation.Cubic);
        LabelMap? labels = subject.Labels is { } own ? device.Resample(own, mapping, input.Grid) : null;
        pair.Assess();
        RegistrationResult outputs = pair.Export(input.Grid);
        var result = new SubjectResult(job.Subjects[subject.Index].Id)
        {
            Warp = outputs.Warp,
            InverseWarp = outputs.InverseWarp,
            Warped = outputs.Warped,
            Labels = labels,
            LogJacobian = job.WantsLogJacobians ? JacobianMap.Logarithm(JacobianMap.Of(device, mapping, input.Grid)) : null,
        };
        var state = new SubjectState(new(mapping.Affine), mapping.Affine, [], contribution, weights, outputs.Diagnostics)
        {
            Labels = labels,
            LabelVolumes = subject.Labels?.Volumes() ?? [],
        };
        return () =>
        {
            job.SubjectDone?.Invoke(result);
            job.Workspace.Save(roundIndex, subject.Index, state);
        };
    }
}
