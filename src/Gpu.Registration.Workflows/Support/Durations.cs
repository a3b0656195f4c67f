namespace Gpu.Registration.Workflows;

/// <summary>Lengths of time as messages and reports give them.</summary>
public static class Durations
{
    /// <summary>In seconds, minutes or hours, such as "1.5 s".</summary>
    public static string Text(double seconds) =>
        seconds < 100 ? Invariant($"{seconds:0.#} s")
        : seconds < 6000 ? Invariant($"{seconds / 60:0} min")
        : Invariant($"{seconds / 3600:0.#} h");
}
