namespace Gpu.Registration;

/// <summary>How one of several registrations went.</summary>
public sealed class RegistrationSummary
{
    internal RegistrationSummary(string name, Diagnostics diagnostics, IReadOnlyList<string> warnings) =>
        (Name, Diagnostics, Warnings) = (name, diagnostics, warnings);

    /// <summary>What was registered, such as a subject's id or "frame 3".</summary>
    public string Name { get; }

    /// <summary>Its measures.</summary>
    public Diagnostics Diagnostics { get; }

    /// <summary>Things that the user should look at.</summary>
    public IReadOnlyList<string> Warnings { get; }
}
