namespace Gpu.Registration;

/// <summary>A subject's files, read ahead of its step.</summary>
internal sealed record SubjectInputs(int Index, Image Image, Image? Mask, LabelMap? Labels, StoredMapping? Last)
{
    public static SubjectInputs Read(AtlasJob job, int round, int index)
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
    private readonly AtlasJob job;
    private readonly int roundIndex;
    private readonly RoundInput input;
    private readonly PreparedImage? template;
    private readonly Mapping correction;

    public SubjectStep(Device device, AtlasJob job, int round, RoundInput input)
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
        using Mapping mapping = Register(moving, subject.Last, new(device, null, cancellation));
        (double similarity, double overlap) = template is null ? (0, 1) : Assessment.Match(template, moving, mapping);
        InputException.Require(
            mapping.Outer.IsInvertible && double.IsFinite(similarity),
            subject.Image.Name ?? id,
            "its registration to the template diverged"
        );
        var diagnostics = new Diagnostics { SimilarityAfter = similarity, Overlap = overlap };
        if (Round.Kind == RoundKind.Output)
            return Finish(subject, moving, mapping, diagnostics);

        (Image warped, Image? weights) = Contribution(moving, mapping, Interpolation.Linear);
        var state = new SubjectState(StoredMapping.Of(mapping), Pose(mapping), Extent(moving, mapping), warped, weights, diagnostics);
        return () => job.Workspace.Save(roundIndex, subject.Index, state);
    }

    public void Dispose()
    {
        template?.Dispose();
        correction.Dispose();
    }

    private Mapping Register(PreparedImage moving, StoredMapping? last, RunLog log)
    {
        if (template is null)
            return new(Affine.Translation(moving.Survey.Centre - input.Grid.Centre));
        Mapping start = new(Affine.Identity);
        using (Mapping? stored = last?.Upload(device))
            start = stored is null
                ? start
                : device.Compose(correction, stored, Round.Kind == RoundKind.Output ? input.Grid : template.Grid);
        if (Round.Kind == RoundKind.Output)
            return job.Options.Method.MayFold ? start : start.Unfolded();
        using (start)
        {
            if (Round.Kind != RoundKind.Deformable)
                return new(RegisterLinearly(moving, start, log));

            // In a smaller cohort, subjects that each went all the way to the others would pass each other.
            using PreparedImage? others = input.Members >= 6 ? WithoutOwnShare(moving, start) : null;
            var problem = new DeformableProblem(others ?? template, moving, start.Outer, job.Options.Quality, log)
            {
                Start = start.Field is null ? null : start,
                FixedIsAverage = TemplateIsAverage,
                WantsDetails = false,
            };
            return job.Options.Method.Solve(problem).Mapping;
        }
    }

    private Affine RegisterLinearly(PreparedImage moving, Mapping start, RunLog log)
    {
        using PreparedImage? others = WithoutOwnShare(moving, start);
        Affine? from = Round.Kind == RoundKind.Search ? null : start.Outer;
        Affine found = new LinearStage(others ?? template!, moving, log).Run(Round.Model, from, job.Options.Quality, isLast: false);
        if (others is null)
            return found;

        // The others come their share of the way.
        Affine met = found.Plus(start.Outer.Minus(found).Scaled(1.0 / input.Members));
        Vector3D centre = template!.Survey.Centre;
        return Round.Model == LinearModel.Rigid ? met.NearestOrthogonal().Taking(centre, met.Apply(centre)) : met;
    }

    /// <summary>
    /// The template less the subject's own part of it, which would hold the subject where it is. Null for a reference.
    /// </summary>
    private PreparedImage? WithoutOwnShare(PreparedImage moving, Mapping mapping)
    {
        if (!TemplateIsAverage)
            return null;
        float count = input.Members,
            range = template!.Survey.High - template.Survey.Low;
        Volume own = moving.Pyramid.At(Round.Spacing).Warped(mapping, template.Grid, Interpolation.Linear, Outside.Border);
        return template.WithValues(own.Add(template.Pyramid.Finest, count / (count - 1), -1 / ((count - 1) * range)).Rescale(0, 1, 0));
    }

    /// <summary>The scan on the round's grid with normalised intensities, and where it is known.</summary>
    private (Image Warped, Image? Weights) Contribution(PreparedImage moving, Mapping mapping, Interpolation interpolation)
    {
        using Mapping? resampled = mapping.Field is null || mapping.Field.Grid == input.Grid ? null : device.Resample(mapping, input.Grid);
        mapping = resampled ?? mapping;
        double spacing = input.Grid.FinestSpacing;
        using Volume warped = moving.Pyramid.At(spacing).Warped(mapping, input.Grid, interpolation, Outside.Border).Rescale(0, 1, 0);
        using Volume? weights =
            moving.Mask?.At(spacing).Warped(mapping, input.Grid, Interpolation.Linear, Outside.Zero)
            ?? (moving.IsCutOff ? warped.Like().Cover(mapping, moving.FullGrid) : null);
        return (warped.ToImage(), weights?.ToImage());
    }

    private Affine Pose(Mapping mapping)
    {
        if (template is null)
            return mapping.Outer;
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
        using Volume foreground = coarse.Copy().Threshold(ImageSurvey.Tissue);
        using Mapping inverse = device.Invert(mapping, coarse.Grid);
        Affine toAxes = job.Plan.Axes.Inverse();
        Vector3D[] points =
        [
            .. Pairs(foreground.ToImage(), inverse)
                .Select(pair => toAxes.Apply(pair.To))
                .DefaultIfEmpty(toAxes.Apply(inverse.Outer.Apply(moving.Survey.Centre))),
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

    private Action Finish(SubjectInputs subject, PreparedImage moving, Mapping mapping, Diagnostics diagnostics)
    {
        (Image contribution, Image? weights) = Contribution(moving, mapping, Interpolation.Cubic);
        LabelMap? labels = subject.Labels is { } own
            ? new(device.Resample(own.Indices, mapping, input.Grid, Interpolation.Label), own.Palette)
            : null;
        (DisplacementField warp, Image warped) = Registrar.Forward(device, mapping, subject.Image, input.Grid);
        var result = new SubjectResult(job.Subjects[subject.Index].Id)
        {
            Warp = warp,
            InverseWarp = Registrar.Inverse(device, mapping, subject.Image.Grid),
            Warped = warped,
            Labels = labels,
            LogJacobian = job.WantsLogJacobians ? JacobianMap.Logarithm(JacobianMap.Of(device, mapping, input.Grid)) : null,
        };
        using Volume foreground = template!.Foreground(2 * template.Grid.FinestSpacing);
        diagnostics = diagnostics.WithJacobian(template, mapping).WithRoundTrip(foreground.ToImage(), warp, result.InverseWarp) with
        {
            SimilarityBefore = Assessment.Match(template, moving, new(mapping.Outer)).Similarity,
        };
        var state = new SubjectState(new(mapping.Outer), mapping.Outer, [], contribution, weights, diagnostics)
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
