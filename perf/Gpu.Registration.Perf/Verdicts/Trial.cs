namespace Gpu.Registration.Perf;

/// <summary>What the labels say of a result, by its Dice as a share of the right one.</summary>
internal enum Truth
{
    /// <summary>At least 90%.</summary>
    Right,

    /// <summary>Neither right nor a failure, so any verdict will do.</summary>
    Between,

    /// <summary>Under 75%, or one organ under half.</summary>
    Partial,

    /// <summary>Under half.</summary>
    Gross,
}

/// <summary>A finished <see cref="Attempt"/> on one of a set's pairs.</summary>
internal sealed record Trial(TrialSet Set, int Pair, string Kind, Grade Grade, Diagnostics Found, Affine Linear)
{
    /// <summary>The kinds that say what is right for a pair, with a field and without.</summary>
    public const string Default = "default",
        Affine = "affine";

    /// <summary>With no more labels than this, each is an organ.</summary>
    private const int MostOrgans = 5;

    /// <summary>By label.</summary>
    public Dictionary<long, double> Dice { get; init; } = [];

    /// <summary>True with no option and no start, where a failure is the product's own.</summary>
    public bool HasDefaults { get; init; }

    public Truth Truth { get; private init; }

    /// <summary>True for a partial failure that keeps three quarters of the right Dice, so that only one organ gives it away.</summary>
    public bool IsOneOrgan { get; private init; }

    /// <summary>A false alarm, or a miss.</summary>
    public bool IsMisjudged => Truth != Truth.Between && Grade == Grade.Good != (Truth == Truth.Right);

    public double MeanDice => Dice.Values.DefaultIfEmpty().Average();

    public Trial JudgedBy(OpinionLimits limits) => this with { Grade = VerdictRules.Judge(Found, Linear, limits).Grade };

    /// <summary>The right Dice is that of the pair's default run. Among organs it is at least the set's median, so that a default run can fail too.</summary>
    public static IEnumerable<Trial> Graded(Trial[] set)
    {
        Trial[] defaults = Array.FindAll(set, trial => trial.Kind == Default);
        Dictionary<long, double> usual = defaults
            .SelectMany(trial => trial.Dice)
            .GroupBy(label => label.Key, label => label.Value)
            .ToDictionary(label => label.Key, label => Robust.Median([.. label]));
        double median = Robust.Median(Array.ConvertAll(defaults, trial => trial.MeanDice));
        foreach (Trial trial in set)
        {
            bool hasOrgans = trial.Found.HasField && usual.Count <= MostOrgans;
            double own = set.Single(other => other.Pair == trial.Pair && other.Kind == (trial.Found.HasField ? Default : Affine)).MeanDice,
                share = trial.MeanDice / Math.Max(own, hasOrgans ? median : double.Epsilon);
            bool isMisplaced = hasOrgans && trial.Dice.Any(label => label.Value < usual.GetValueOrDefault(label.Key) / 2);
            yield return trial with
            {
                Truth =
                    share < 0.5 ? Truth.Gross
                    : share < 0.75 || isMisplaced ? Truth.Partial
                    : share < 0.9 ? Truth.Between
                    : Truth.Right,
                IsOneOrgan = isMisplaced && share >= 0.75,
            };
        }
    }
}
