namespace Gpu.Registration;

/// <summary>A general linear model of a study's subjects: what is tested, and what is allowed for.</summary>
public sealed class StudyDesign
{
    /// <summary>A column keeps less than this share of its length beside others only by their rounding, as an age in months does beside years.</summary>
    private const double LeastOwnShare = 2e-3;

    /// <summary>Creates a design.</summary>
    /// <param name="subjects">How many there are.</param>
    /// <param name="tested">Null tests whether the mean is zero, by sign flips.</param>
    /// <param name="covariates">What is allowed for.</param>
    /// <param name="blocks">Groups such as sites or pairs. Subjects are exchanged only within theirs, and each has its own mean.</param>
    /// <exception cref="InputException">A column is constant or follows from others, or the subjects are too few for the columns.</exception>
    public StudyDesign(int subjects, Variable? tested, IEnumerable<Variable>? covariates = null, Variable? blocks = null)
    {
        (Subjects, Tested, Covariates, Blocks) = (subjects, tested, [.. covariates ?? []], blocks);
        ValidateColumns();
        BlockOf = blocks is null ? new int[subjects] : [.. blocks.Values.Select(block => (int)block)];
        NuisanceColumns = [.. Covariates.SelectMany(covariate => covariate.Columns)];
        TestedColumns = tested?.Columns
            ??
            [
                [.. Enumerable.Repeat(1.0, subjects)],
            ];
        int fitted = NuisanceColumns.Length + TestedColumns.Length + (tested is null ? 0 : blocks?.Groups.Count ?? 1);
        Freedom = subjects - fitted;
        InputException.Require(Freedom >= 2, "the design", $"it fits {fitted} numbers, which takes {fitted + 2} subjects, not {subjects}");
        foreach ((int i, Variable covariate) in Covariates.Index())
            RequireOwnPart(covariate, [.. Covariates.Take(i)]);
        VarianceInflation = tested is null ? 1 : Math.Pow(RequireOwnPart(tested, Covariates), -2);
        LeastP = Relabelling.LeastP(this);
    }

    /// <summary>How many there are.</summary>
    public int Subjects { get; }

    /// <summary>Null in a one-sample test.</summary>
    public Variable? Tested { get; }

    /// <summary>What is allowed for, beside the blocks.</summary>
    public IReadOnlyList<Variable> Covariates { get; }

    /// <summary>Null where all subjects may be exchanged.</summary>
    public Variable? Blocks { get; }

    /// <summary>The residuals' degrees of freedom.</summary>
    public int Freedom { get; }

    /// <summary>Whether more than two groups are tested, so that the statistic is F and not t.</summary>
    public bool IsFTest => TestedColumns.Length > 1;

    /// <summary>The least p-value that so many subjects can give, however many permutations are drawn.</summary>
    public double LeastP { get; }

    /// <summary>The factor by which the covariates and blocks raise the variance of the tested effect.</summary>
    internal double VarianceInflation { get; }

    /// <summary>Each subject's block, from 0.</summary>
    internal int[] BlockOf { get; }

    internal double[][] NuisanceColumns { get; }

    internal double[][] TestedColumns { get; }

    private void ValidateColumns()
    {
        InputException.Require(Subjects >= 3, "the design", $"a test needs at least 3 subjects, not {Subjects}");
        InputException.Require(Tested is not null || Blocks is null, "the design", "sign flips need no blocks; give those as a covariate");
        InputException.Require(Blocks is null || Blocks.Groups.Count > 0, $"column {Blocks?.Name}", "blocks must be groups, not numbers");
        Variable[] modelled = [.. Covariates.Prepend(Tested).OfType<Variable>()];
        foreach (Variable one in modelled.Append(Blocks).OfType<Variable>())
            InputException.Require(
                one.Values.Count == Subjects,
                $"column {one.Name}",
                $"it has {one.Values.Count} values for {Subjects} subjects"
            );
        foreach (Variable one in modelled)
            InputException.Require(
                one.Values.Any(value => value != one.Values[0]),
                $"column {one.Name}",
                Invariant($"it is constant: every subject has '{(one.Groups.Count > 0 ? one.Groups[0] : one.Values[0])}'")
            );
    }

    /// <summary>The least share of its length that one of a variable's columns keeps beside other variables.</summary>
    private double OwnShare(Variable variable, IEnumerable<Variable> others, bool inBlocks)
    {
        var basis = new OrthonormalBasis(inBlocks ? BlockOf : new int[Subjects], new bool[Subjects]);
        foreach (double[] column in others.SelectMany(other => other.Columns))
            basis.Add(column);
        return variable.Columns.Min(basis.Add);
    }

    private double RequireOwnPart(Variable variable, IReadOnlyList<Variable> others)
    {
        if (OwnShare(variable, others, inBlocks: true) is >= LeastOwnShare and double share)
            return share;
        // The message names only those that it takes.
        bool inBlocks = OwnShare(variable, others, inBlocks: false) >= LeastOwnShare;
        List<Variable> causes = [.. others];
        foreach (Variable other in others)
        {
            if (OwnShare(variable, causes.Where(cause => cause != other), inBlocks) < LeastOwnShare)
                causes.Remove(other);
        }

        IEnumerable<string> names = causes.Select(cause => cause.Name).Concat(inBlocks ? [$"the blocks {Blocks!.Name}"] : []);
        throw new InputException(
            $"column {variable.Name}",
            $"it is collinear with {string.Join(" and ", names)}, so their effects cannot be told apart; leave one out"
        );
    }
}
