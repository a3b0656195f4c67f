namespace Gpu.Registration.Workflows;

/// <summary>Numbered pieces of an atlas's work, which tasks do through <c>atlas-step</c> and leave in its folder.</summary>
/// <param name="Name">Of their logs.</param>
/// <param name="Options">Tell that command which work it is.</param>
/// <param name="IdOf">For messages.</param>
internal sealed record SlurmWork(string Name, string[] Options, Func<int, string> IdOf)
{
    /// <summary>Whether one has left its result, or the reason for its failure.</summary>
    public required Func<int, bool> IsDone { get; init; }

    /// <summary>Leaves such a reason for one whose tasks keep dying.</summary>
    public required Action<int, string> GiveUp { get; init; }
}
