using System.Numerics;
using static Gpu.Registration.PreparationSettings;

namespace Gpu.Registration;

/// <summary>What one look at an image tells: its intensity range, and where its foreground lies.</summary>
/// <param name="Low">The background's intensity, which normalises to 0.</param>
/// <param name="High">The foreground's 99th percentile, which normalises to 1. On a light ground it is the 1st.</param>
/// <param name="Box">Holds every voxel that is not background.</param>
/// <param name="Centre">The foreground's centre of mass in the world.</param>
/// <param name="Covariance">The foreground's spread about it, in square millimetres.</param>
/// <param name="MeanForeground">The foreground's mean normalised intensity.</param>
internal sealed record ImageSurvey(float Low, float High, VoxelBox Box, Vector3D Centre, Affine Covariance, double MeanForeground)
{
    /// <summary>Normalised intensities up to this count as empty space.</summary>
    public const float Empty = 0.02f;

    /// <summary>Normalised intensities above this count as tissue.</summary>
    public const float Tissue = 0.1f;

    /// <summary>Normalised intensities are cut off here, which disarms hot voxels.</summary>
    public const float Ceiling = 1.5f;

    /// <summary>What was surveyed.</summary>
    public Content Content { get; private init; } = null!;

    /// <summary>The voxels that were scanned, or are known to be empty; see <see cref="FieldOfView"/>. They may reach beyond the grid.</summary>
    public VoxelBox View { get; private init; }

    /// <summary>What lies around the object; see <see cref="Registration.Background"/>. In a signed image it is not <see cref="Low"/>.</summary>
    public float Background { get; private init; }

    /// <summary>True where the background lies well inside the range of intensities, as in a map of z-scores.</summary>
    public bool IsSigned => Normalised(Background) > SignedBackground;

    /// <summary>The evidence for <see cref="HasNoisyAir"/>.</summary>
    public NoisyAir Air { get; private init; }

    /// <summary>Whether loud noise is turned black before anything is registered.</summary>
    public bool HasNoisyAir { get; init; }

    /// <summary>True for a CT scan.</summary>
    public bool IsHounsfield { get; private init; }

    /// <summary>Whether the image is taken in negative, by its own evidence.</summary>
    public Proposal<bool>? LightGround { get; private init; }

    /// <param name="image">The image.</param>
    /// <param name="role">What to call it if it has no name.</param>
    /// <param name="inNegative">Overrules <see cref="LightGround"/>.</param>
    /// <exception cref="InputException">The image is empty or constant.</exception>
    public static ImageSurvey Of(Image image, string role, bool? inNegative = null)
    {
        var content = Content.Of(image);
        Grid grid = content.GridOf(content.Box);
        ImageSurvey? Look(Image image) =>
            Of(image, content, SampleStep(grid), LeastForegroundSamples) ?? Of(image, content, 1, leastForeground: 1);
        Func<int, int, int, float> read = content.Reader(image);
        float background = Registration.Background.Of(grid, read);
        ImageSurvey survey = Look(image) ?? throw new InputException(image.Name ?? role, Describe(image));
        Proposal<bool> light = PreparationRules.IsLightGround(survey.Normalised(background), background == 0);
        if ((inNegative ?? light.Suggested) && Look(new(image.Grid, Array.ConvertAll(image.Voxels, value => -value))) is { } negative)
            survey = negative with { Low = -negative.Low, High = -negative.High };
        var air = NoisyAir.Of(grid, (x, y, z) => survey.Normalised(read(x, y, z)) is > 0 and var value ? Math.Min(value, Ceiling) : 0);
        bool isNoisy = PreparationRules.HasNoisyAir(air).Suggested;
        return survey with { Background = background, LightGround = light, Air = air, HasNoisyAir = isNoisy };
    }

    public double Normalised(double intensity) => (intensity - Low) / ((double)High - Low);

    /// <summary>With a box that also holds those of some world points that lie on the image's grid.</summary>
    public ImageSurvey Holding(IEnumerable<Vector3D> points, Grid grid)
    {
        VoxelBox box = Box;
        foreach (int voxel in points.Select(point => grid.Nearest(grid.WorldToVoxel.Apply(point))).Where(voxel => voxel >= 0))
        {
            (int row, int x) = Math.DivRem(voxel, grid.SizeX);
            (int z, int y) = Math.DivRem(row, grid.SizeY);
            box = box.Union(new(x, y, z, x + 1, y + 1, z + 1));
        }
        return this with { Box = box, View = View.Union(box) };
    }

    /// <summary>A step through the voxels that shares no factor with a row or slice, so that it visits every column.</summary>
    private static int SampleStep(Grid grid)
    {
        int step = Math.Max(1, grid.Count / SurveySamples);
        while (BigInteger.GreatestCommonDivisor(step, (long)grid.SizeX * grid.SizeY) != 1)
            step++;
        return step;
    }

    private static ImageSurvey? Of(Image image, Content content, int step, int leastForeground)
    {
        (Grid grid, Func<int, int, int, float> read) = (content.GridOf(content.Box), content.Reader(image));
        var samples = new float[(grid.Count + step - 1) / step];
        for (int k = 0, i = 0; k < samples.Length; k++, i += step)
            samples[k] = read(i % grid.SizeX, i / grid.SizeX % grid.SizeY, i / (grid.SizeX * grid.SizeY));
        if (Range(samples, leastForeground) is not var (low, high, isHounsfield))
            return null;
        var moments = new PointCloudMoments();
        double sum = 0,
            count = 0;
        for (int k = 0; k < samples.Length; k++)
        {
            double value = ((double)samples[k] - low) / ((double)high - low);
            if (!(value > Tissue) || !double.IsFinite(value))
                continue;
            moments.Add(grid.World(k * step), default, Math.Min(value, FullMass));
            sum += Math.Min(value, Ceiling);
            count++;
        }

        VoxelBox box = Content.BoxAbove(image, content.Box, float.Lerp(low, high, Empty)),
            view = FieldOfView.Of(image, content.Box, box, low, float.Lerp(low, high, Tissue));
        return new(low, high, box.Intersect(view), moments.Centre, moments.Covariance, sum / count)
        {
            Content = content,
            View = view,
            IsHounsfield = isHounsfield,
        };
    }

    private static (float Low, float High, bool IsHounsfield)? Range(float[] samples, int leastForeground)
    {
        var buffer = new float[samples.Length];
        int count = 0;
        foreach (float value in samples)
        {
            if (Math.Abs(value) < float.MaxValue)
                buffer[count++] = value;
        }

        if (count == 0)
            return null;
        Span<float> sorted = buffer.AsSpan(0, count);
        sorted.Sort();

        // Where the background is NaN, the darkest tissue is no background: zero is the better guess.
        float low = count < MostlyFinite * buffer.Length && sorted[0] > 0 ? 0 : Hounsfield.Unpadded(Percentile(sorted, LowShare), sorted);
        // Noise and interpolation take a magnitude a little under 0. Were the range to follow them, air would turn grey.
        if (low < 0 && -low < Tissue * Percentile(sorted, HighShare))
            low = 0;
        ReadOnlySpan<float> above = sorted[(sorted.LastIndexOfAnyInRange(float.MinValue, low) + 1)..];
        if (above.Length < leastForeground)
            return null;
        float dim = float.Lerp(low, Percentile(above, HighShare), Tissue);
        ReadOnlySpan<float> foreground = above[(above.LastIndexOfAnyInRange(float.MinValue, dim) + 1)..];
        float high = Percentile(foreground.IsEmpty ? above : foreground, HighShare);
        return float.IsFinite(1 / (high - low)) ? (low, high, Hounsfield.Is(sorted)) : null;
    }

    private static float Percentile(ReadOnlySpan<float> sorted, double share) => sorted[(int)(share * (sorted.Length - 1))];

    private static string Describe(Image image)
    {
        int first = Array.FindIndex(image.Voxels, float.IsFinite);
        if (first < 0)
            return "the image is empty: no voxel holds a finite number";
        float value = image.Voxels[first];
        if (Array.Exists(image.Voxels, other => other != value && float.IsFinite(other)))
            return "the image is all but constant, so there is nothing to align";
        return value == 0 ? "the image is empty: every voxel is 0" : Invariant($"the image is constant: every voxel is {value}");
    }
}
