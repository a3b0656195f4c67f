namespace Gpu.Registration;

/// <summary>Where a run stands.</summary>
/// <param name="Stage">What it is doing.</param>
/// <param name="Fraction">An estimate of the share of the whole run that is done, from 0 to 1.</param>
public readonly record struct ProgressUpdate(string Stage, double Fraction);

/// <summary>The time that a stage took.</summary>
/// <param name="Name">The stage.</param>
/// <param name="Seconds">Wall-clock time.</param>
public sealed record StageTime(string Name, double Seconds);

/// <summary>A measure by iteration, for one level of one stage.</summary>
internal sealed record Curve(string Name, string Measure, List<double> Values);
