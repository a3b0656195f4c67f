namespace Gpu.Registration.Workflows;

/// <summary>How large a benchmark's heads are.</summary>
/// <param name="CheckSpacing">The voxel size of the methods' checks, in millimetres.</param>
/// <param name="CheckQuality">Their effort.</param>
/// <param name="Spacing">That of the timed pair and atlas.</param>
/// <param name="Subjects">In the atlas.</param>
/// <param name="CopiedSlices">Of half a megabyte each, for the rates.</param>
internal sealed record BenchmarkSize(double CheckSpacing, Quality CheckQuality, double Spacing, int Subjects, int CopiedSlices)
{
    /// <summary>A job whose runs would take longer together gets voxels twice as wide, so that a slow device cannot hold up the rest.</summary>
    public const double MostSeconds = 240;

    public static BenchmarkSize Full => new(3, Quality.Balanced, 1, 16, 512);

    public static BenchmarkSize Quick => new(8, Quality.Fast, 6, 3, 32);

    /// <summary>The finest of <see cref="Spacing"/>, twice that and so on at which a job fits in the time.</summary>
    /// <param name="seconds">What one pair took.</param>
    /// <param name="at">At which voxel size.</param>
    /// <param name="pairs">About how many pairs' time the job takes.</param>
    public double SpacingFor(double seconds, double at, double pairs)
    {
        double spacing = Spacing;
        while (spacing < CheckSpacing && pairs * seconds * Math.Pow(at / spacing, 3) > MostSeconds)
            spacing *= 2;
        return spacing;
    }
}
