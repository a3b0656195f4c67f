using static Gpu.Registration.PreparationSettings;

namespace Gpu.Registration;

/// <summary>Where an image shows something, however dark: the size and place that a pose search starts from.</summary>
/// <param name="Centre">In the world.</param>
/// <param name="Covariance">The spread about it, in square millimetres.</param>
/// <param name="Size">The side of a cube, or square, as large as the tissue.</param>
/// <param name="Points">A lattice over the tissue.</param>
internal sealed record TissueExtent(Vector3D Centre, Affine Covariance, double Size, List<Vector3D> Points)
{
    /// <summary>The RMS distance from the centre.</summary>
    public double Radius => Math.Sqrt(Covariance.Dot(Affine.Identity));

    /// <summary>The side of a cube as thick as the tissue's thinnest direction; for a 2-D image, its size.</summary>
    public double Thickness { get; private init; }

    /// <summary>The normalised intensity of air, which noise lifts above 0.</summary>
    public float Air { get; private init; }

    public static TissueExtent Of(PreparedImage image)
    {
        double spacing = Levels.Spacings(image.Grid)[0];
        Image values = image.Pyramid.At(spacing).ToImage();
        float[]? mask = image.IsRegion ? null : image.Mask?.At(spacing).ToArray();
        float[] sorted = [.. values.Voxels];
        Array.Sort(sorted);
        float background = Math.Max(sorted[sorted.Length / BackgroundParts], ImageSurvey.Empty),
            level = Math.Min(AboveBackground * background, HighestTissueLevel * sorted[^1]);
        var moments = new PointCloudMoments();
        List<Vector3D> points = [];
        for (int i = 0; i < sorted.Length; i++)
        {
            if (values.Voxels[i] >= level && !(mask?[i] < 0.5f))
                points.Add(values.Grid.World(i));
        }

        if (points.Count == 0)
            points.Add(image.Survey.Centre);
        points.ForEach(point => moments.Add(point, point));
        int[] axes = values.Grid.Axes;
        double size = Math.Pow(
            axes.Aggregate((double)points.Count, (product, axis) => product * values.Grid.Spacing[axis]),
            1.0 / axes.Length
        );
        Affine covariance = moments.Covariance.Plus(Affine.Identity.Scaled(spacing * spacing / EvenSpread));
        return new(moments.Centre, covariance, size, points)
        {
            Thickness = axes.Length == 3 ? Math.Min(Math.Sqrt(EvenSpread * covariance.StretchRange().Least), size) : size,
            Air = Math.Min(sorted[2 * sorted.Length / BackgroundParts], ImageSurvey.Tissue),
        };
    }
}
