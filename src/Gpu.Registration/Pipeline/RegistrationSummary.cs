namespace Gpu.Registration;

/// <summary>How one of several registrations went.</summary>
public sealed class RegistrationSummary
{
    internal RegistrationSummary(string name, Diagnostics diagnostics, Verdict verdict, IReadOnlyList<string> warnings) =>
        (Name, Diagnostics, Verdict, Warnings) = (name, diagnostics, verdict, warnings);

    /// <summary>What was registered, such as a subject's id or "frame 3".</summary>
    public string Name { get; }

    /// <summary>Its measures.</summary>
    public Diagnostics Diagnostics { get; }

    /// <summary>Whether it can be trusted.</summary>
    public Verdict Verdict { get; }

    /// <summary>Things that the user should look at.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>The verdict on a result that is made of several registrations: the worst of theirs.</summary>
    public static Verdict VerdictOn(IEnumerable<RegistrationSummary> parts) =>
        Verdict.Worst(parts.Select(part => (part.Name, part.Verdict)));
}
