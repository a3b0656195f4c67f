namespace Gpu.Registration;

/// <summary>How closely a <see cref="BrightnessMatch"/> follows the images.</summary>
/// <param name="Reach">The gain's smoothness, as a share of the image's longest side.</param>
/// <param name="Power">Voxels count for the gain by this power of their brightness: a plain mean takes more fluid for a darker brain.</param>
/// <param name="ContrastPasses">In so many passes, the middle greys are matched too, which differ with age and protocol.</param>
internal sealed record BrightnessModel(double Reach, int Power, int ContrastPasses)
{
    /// <summary>For two scans.</summary>
    public static readonly BrightnessModel Usual = new(MetricSettings.GainReach, MetricSettings.GainPower, ContrastPasses: 0);

    public BrightnessModel Towards(BrightnessModel other, double share)
    {
        int Between(int own, int its) => (int)Math.Round(double.Lerp(own, its, share));
        return new(double.Lerp(Reach, other.Reach, share), Between(Power, other.Power), Between(ContrastPasses, other.ContrastPasses));
    }
}
