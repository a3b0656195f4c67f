namespace Gpu.Registration;

/// <summary>How one of several registrations went.</summary>
public sealed class RegistrationSummary
{
    internal RegistrationSummary(
        string name,
        Diagnostics diagnostics,
        Verdict verdict,
        IReadOnlyList<string> warnings,
        IReadOnlyList<Decision> decisions
    ) => (Name, Diagnostics, Verdict, Warnings, Decisions) = (name, diagnostics, verdict, warnings, decisions);

    /// <summary>What was registered, such as a subject's id or "frame 3".</summary>
    public string Name { get; }

    /// <summary>Its measures.</summary>
    public Diagnostics Diagnostics { get; }

    /// <summary>Whether it can be trusted.</summary>
    public Verdict Verdict { get; }

    /// <summary>Things that the user should look at.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>What was chosen from the images, and why.</summary>
    public IReadOnlyList<Decision> Decisions { get; }

    /// <summary>The verdict on a result that is made of several registrations: the worst of theirs.</summary>
    public static Verdict VerdictOn(IEnumerable<RegistrationSummary> parts) =>
        Verdict.Worst(parts.Select(part => (part.Name, part.Verdict)));

    internal RegistrationSummary Renamed(string name) => new(name, Diagnostics, Verdict, Warnings, Decisions);
}
