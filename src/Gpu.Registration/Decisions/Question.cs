namespace Gpu.Registration;

/// <summary>Whom a decision holds for when it is given to another run; see <see cref="Decision.IsShared"/>.</summary>
internal enum Scope
{
    Study,
    Pair,
}

/// <summary>A kind of decision, and the outcomes that it can have.</summary>
internal abstract class Question(string name, string text, Scope scope, string expectation)
{
    public string Name => name;

    public string Text => text;

    public Scope Scope => scope;

    /// <summary>The possible outcomes in words, to follow "it must be".</summary>
    public string Expectation => expectation;

    public static Question<bool> YesOrNo(string name, Scope scope, string text) =>
        new(name, text, scope, "true or false", outcome => outcome as bool?, value => value);

    public static Question<double> Amount(string name, double most, string text, Scope scope = Scope.Study) =>
        new(
            name,
            text,
            scope,
            Invariant($"a number from 0 to {most}"),
            outcome =>
                outcome switch
                {
                    double number => number,
                    int whole => whole,
                    _ => double.NaN,
                }
                    is >= 0
                        and var value
                && value <= most
                    ? value
                    : null,
            value => value
        );

    public static Question<T> OneOf<T>(string name, Scope scope, string text, params T[] choices)
        where T : struct, Enum
    {
        string[] words = Array.ConvertAll(choices, choice => choice.ToString().ToLowerInvariant());
        return new(
            name,
            text,
            scope,
            "one of " + string.Join(", ", words),
            outcome => Array.IndexOf(words, outcome.ToString()?.ToLowerInvariant()) is >= 0 and int i ? choices[i] : null,
            choice => words[Array.IndexOf(choices, choice)]
        );
    }

    public abstract bool Accepts(object outcome);
}

/// <summary>The same with typed outcomes, and their translation to and from a <see cref="Decision"/>'s.</summary>
internal sealed class Question<T>(string name, string text, Scope scope, string expectation, Func<object, T?> read, Func<T, object> write)
    : Question(name, text, scope, expectation)
    where T : struct
{
    public Proposal<T> Suggest(T outcome, params Evidence[] evidence) => new(this, outcome, evidence);

    public T? Read(object outcome) => read(outcome);

    public object Write(T outcome) => write(outcome);

    public override bool Accepts(object outcome) => read(outcome) is not null;
}

/// <summary>What a rule makes of some evidence. A <see cref="DecisionLog"/> has the last word.</summary>
internal sealed record Proposal<T>(Question<T> Question, T Suggested, Evidence[] Evidence)
    where T : struct
{
    public string Name { get; private init; } = Question.Name;

    /// <summary>The same for one of several images, channels or levels.</summary>
    public Proposal<T> For(object which) => this with { Name = Invariant($"{Name}.{which}") };
}

/// <summary>One of the two images of a pair.</summary>
internal enum Side
{
    Neither,
    Fixed,
    Moving,
}
