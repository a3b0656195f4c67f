namespace Gpu.Registration;

/// <summary>Settles a run's decisions and keeps them: an option goes before a given decision, and that before the evidence.</summary>
/// <param name="given">From an earlier run. Their outcomes are valid.</param>
internal sealed class DecisionLog(IEnumerable<Decision>? given = null)
{
    private readonly Decision[] binding = [.. given?.Where(one => one.Binds) ?? []];
    private List<Decision> taken = [];
    private string suffix = "";

    /// <summary>In the order in which they were taken.</summary>
    public IReadOnlyList<Decision> Taken => taken;

    /// <summary>The names of the given decisions that would have been followed, but never came up.</summary>
    public IEnumerable<string> Unused => binding.Select(one => one.Name).Except(taken.Select(one => one.Name));

    /// <summary>The same log for the run with the images exchanged, whose decisions' names end in ".back".</summary>
    public DecisionLog Reversed() => new(binding) { taken = taken, suffix = ".back" };

    public T Take<T>(Proposal<T> proposal, T? option = null)
        where T : struct
    {
        (Question<T> question, string name) = (proposal.Question, proposal.Name + suffix);
        T? earlier = Array.Find(binding, one => one.Name == name) is { } found ? question.Read(found.Outcome) : null;
        T outcome = option ?? earlier ?? proposal.Suggested;
        taken.RemoveAll(one => one.Name == name);
        taken.Add(
            new(name, question.Write(outcome))
            {
                Question = question.Text,
                Evidence = proposal.Evidence,
                Suggested = question.Write(proposal.Suggested),
                IsShared = question.Scope == Scope.Study,
                Source =
                    option is not null ? DecisionSource.Option
                    : earlier is not null ? DecisionSource.Given
                    : DecisionSource.Images,
            }
        );
        return outcome;
    }
}
