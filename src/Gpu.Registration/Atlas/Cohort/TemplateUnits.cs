namespace Gpu.Registration;

/// <summary>How scans' intensities enter a finished template: less their background, over their range; or as they are.</summary>
/// <param name="Background">What the template holds outside the object.</param>
/// <param name="Range">Its intensity range.</param>
/// <param name="KeepsValues">True when the scans' own values are averaged.</param>
internal readonly record struct TemplateUnits(double Background, double Range, bool KeepsValues)
{
    /// <summary>From the median scan.</summary>
    public static TemplateUnits Of(IReadOnlyList<ImageSurvey> scans, bool keepValues) =>
        new(
            Robust.Median([.. scans.Select(scan => (double)scan.Background)]),
            Robust.Median([.. scans.Select(scan => (double)scan.High - scan.Low)]),
            keepValues || scans.All(scan => scan.IsHounsfield)
        );
}
