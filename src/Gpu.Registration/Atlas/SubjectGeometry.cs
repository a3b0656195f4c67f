namespace Gpu.Registration;

/// <summary>Where a subject lies in the template.</summary>
internal static class SubjectGeometry
{
    /// <summary>The rigid map closest to a mapping over the brighter part of the template's foreground, which registration aligns best.</summary>
    public static Affine Pose(PreparedImage? template, Mapping mapping)
    {
        if (template is null)
            return mapping.Affine;
        double spacing = Levels.Spacings(template.Grid)[0];
        using Volume foreground = template.Foreground(spacing),
            bright = foreground.Copy().MultiplyInPlace(template.Pyramid.At(spacing));
        return Pairs(bright.ThresholdInPlace(0.99f * (float)bright.Mean(foreground)), mapping)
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
    public static Vector3D[] Extent(PreparedImage moving, Mapping mapping, Affine axes)
    {
        Volume coarse = moving.Pyramid.At(Levels.Spacings(moving.Grid)[0]);
        using Volume foreground = coarse.Copy().ThresholdInPlace(ImageSurvey.Tissue);
        using Mapping inverse = moving.Device.Invert(mapping, coarse.Grid);
        Affine toAxes = axes.Inverse();
        Vector3D[] points =
        [
            .. Pairs(foreground, inverse)
                .Select(pair => toAxes.Apply(pair.To))
                .DefaultIfEmpty(toAxes.Apply(inverse.Affine.Apply(moving.Survey.Centre))),
        ];
        Vector3D low = points.Aggregate(Vector3D.Min),
            high = points.Aggregate(Vector3D.Max);
        return
        [
            .. Enumerable.Range(0, 8).Select(corner => axes.Apply(Vector3D.Of(axis => (corner >> axis & 1) == 0 ? low[axis] : high[axis]))),
        ];
    }

    /// <summary>Each marked voxel's position, and where it maps to.</summary>
    private static IEnumerable<(Vector3D From, Vector3D To)> Pairs(Volume foreground, Mapping mapping)
    {
        Image marks = foreground.ToImage();
        DisplacementField field = foreground.Device.Export(mapping, marks.Grid);
        for (int i = 0; i < marks.Voxels.Length; i++)
        {
            if (marks.Voxels[i] > 0 && marks.Grid.World(i) is var point)
                yield return (point, point + field[i]);
        }
    }
}
