namespace Gpu.Registration;

/// <summary>Judges a round's subjects, each on its own and beside the others, and decides who shapes the template.</summary>
internal sealed class CohortVerdicts
{
    private readonly Dictionary<int, Verdict> verdicts = [];

    public CohortVerdicts(AtlasWork work, int round, IReadOnlyList<int> subjects)
    {
        (Diagnostics Found, Affine Linear)[] evidence = [.. subjects.Select(subject => work.Workspace.LoadEvidence(round, subject))];
        double[] similarities = Array.ConvertAll(evidence, one => one.Found.SimilarityAfter);
        // Well outside the cohort's spread, and by enough to matter when that spread is tiny.
        double median = Robust.Median(similarities),
            least = median - Math.Max(3.5 * Robust.Deviation(similarities), 0.15 * median);
        foreach ((int subject, (Diagnostics found, Affine linear)) in subjects.Zip(evidence))
        {
            Verdict own = Verdict.Of(found, linear);
            verdicts[subject] =
                found.SimilarityAfter < least
                    ? own.Doubting(
                        Invariant(
                            $"It matches the template much worse than the others do (similarity {found.SimilarityAfter:0.000}, against {median:0.000})."
                        )
                    )
                    : own;
        }

        // The first averages are too blurred to judge by. And where most fail, the fault is not theirs, and there is no better template.
        int[] failed = [.. subjects.Where(subject => verdicts[subject].Grade == Grade.Failed)];
        bool canJudge = work.Plan.Rounds[round].Model != LinearModel.Rigid && round > 0;
        Outsiders = (canJudge || work.Plan.Rounds[round].Kind == RoundKind.Whole) && 2 * failed.Length < subjects.Count ? failed : [];
    }

    /// <summary>Those that must not shape the template.</summary>
    public int[] Outsiders { get; }

    public Verdict this[int subject] => verdicts[subject];
}
