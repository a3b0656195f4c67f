namespace Gpu.Registration;

/// <summary>Where a subject lies in the template.</summary>
internal static class SubjectGeometry
{
    /// <summary>The corners of the box, along the template's axes, into which the subject's foreground maps.</summary>
    public static Vector3D[] Extent(PreparedImage moving, Mapping mapping, Affine axes)
    {
        Volume coarse = moving.Pyramid.At(Levels.Spacings(moving.Grid)[0]);
        using Volume foreground = coarse.Copy().ThresholdInPlace(ImageSurvey.Tissue);
        using Mapping inverse = moving.Device.Invert(mapping, coarse.Grid);
        Affine toAxes = axes.Inverse();
        using Mapping dense = moving.Device.Resample(inverse, coarse.Grid);
        (Lazy<float[]> tissue, float[] shifts) = (foreground.ToArrayLater(), dense.InMillimetresInPlace().ToArrayLater().Value);
        (var marks, var field) = (new Image(coarse.Grid, tissue.Value), new DisplacementField(coarse.Grid, shifts));
        Vector3D[] points =
        [
            .. Enumerable
                .Range(0, marks.Voxels.Length)
                .Where(i => marks.Voxels[i] > 0)
                .Select(i => toAxes.Apply(marks.Grid.World(i) + field[i]))
                .DefaultIfEmpty(toAxes.Apply(inverse.Affine.Apply(moving.Survey.Centre))),
        ];
        Vector3D low = points.Aggregate(Vector3D.Min),
            high = points.Aggregate(Vector3D.Max);
        return
        [
            .. Enumerable.Range(0, 8).Select(corner => axes.Apply(Vector3D.Of(axis => (corner >> axis & 1) == 0 ? low[axis] : high[axis]))),
        ];
    }
}
