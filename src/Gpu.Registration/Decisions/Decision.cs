namespace Gpu.Registration;

/// <summary>A number that a decision went by.</summary>
/// <param name="Name">What was measured.</param>
/// <param name="Value">Its value in this run.</param>
/// <param name="Limit">What the value was held against; null where it only enters a formula.</param>
public sealed record Evidence(string Name, double Value, double? Limit = null);

/// <summary>Who settled a decision.</summary>
public enum DecisionSource
{
    /// <summary>The evidence did.</summary>
    Images,

    /// <summary>An option, such as the metric, left no choice.</summary>
    Option,

    /// <summary>It was taken over from <see cref="RegistrationOptions.Decisions"/>.</summary>
    Given,
}

/// <summary>A choice that a run made from its images. Give it to another run to repeat it, or a copy with another outcome to overrule it.</summary>
public sealed record Decision
{
    /// <summary>How the warning about unused decisions begins. It is about their file, not about a pair.</summary>
    internal const string Unused = "These given decisions did not come up";

    internal Decision(string name, object outcome) => (Name, Outcome, Suggested) = (name, outcome, outcome);

    /// <summary>Such as "search". Where a run has several of a kind, a dot and the image, channel or level follow, as in "metric.1".</summary>
    public string Name { get; }

    /// <summary>What was to be decided, in words.</summary>
    public string Question { get; internal init; } = "";

    /// <summary>What was measured, with the limits.</summary>
    public IReadOnlyList<Evidence> Evidence { get; internal init; } = [];

    /// <summary>What the run did: a <see cref="bool"/>, a <see cref="double"/> or a word.</summary>
    public object Outcome { get; init; }

    /// <summary>What the evidence alone gives.</summary>
    public object Suggested { get; internal init; }

    /// <summary>Who settled it.</summary>
    public DecisionSource Source { get; internal init; }

    /// <summary>
    /// True for a choice of treatment, which any run repeats when it is given. False for a check of one pair, such as whether
    /// its pose was found: another run makes that check anew, unless the outcome was changed from <see cref="Suggested"/>.
    /// </summary>
    public bool IsShared { get; internal init; }

    /// <summary>Whether a run that is given this follows it.</summary>
    internal bool Binds => IsShared || !Outcome.Equals(Suggested);

    /// <summary>The name without the image, channel or level.</summary>
    internal string Kind => Name.Split('.')[0];
}
