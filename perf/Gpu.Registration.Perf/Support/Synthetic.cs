namespace Gpu.Registration.Perf;

/// <summary>Known changes to real images.</summary>
internal static class Synthetic
{
    /// <summary>1 where an image exceeds a share of its range.</summary>
    public static float[] Foreground(Image image, float level = 0.2f) =>
        Array.ConvertAll(Normalised(image, 1).Voxels, value => value > level ? 1f : 0);

    /// <summary>With the background at 0 and the foreground's 99th percentile at <paramref name="top"/>.</summary>
    public static Image Normalised(Image image, float top)
    {
        ImageSurvey survey = ImageSurvey.Of(image, "an image");
        return new(image.Grid, Array.ConvertAll(image.Voxels, value => top * (value - survey.Low) / (survey.High - survey.Low)));
    }

    /// <summary>The displacements, scaled to a mean length over an image's foreground.</summary>
    public static DisplacementField Field(Image image, double meanLength, Func<Vector3D, Vector3D> displacement)
    {
        var field = DisplacementField.Of(image.Grid, p => p + displacement(p));
        float scale = (float)(meanLength / Size(field, Foreground(image)).Mean);
        return new(image.Grid, Array.ConvertAll(field.Components, value => value * scale));
    }

    public static Distances Size(DisplacementField field, float[]? mask) =>
        Evaluation.FieldError(field.Grid, field, new AffineTransform(Affine.Identity), mask);

    /// <summary>Waves from 90 to 200 mm long.</summary>
    public static Func<Vector3D, Vector3D> Waves(int seed)
    {
        var random = new Random(seed);
        RandomWaves[] waves = [.. Enumerable.Range(0, 3).Select(_ => new RandomWaves(random, 8, 90, 200))];
        return p => Vector3D.Of(axis => waves[axis].At(p));
    }
}
