using static Gpu.Registration.CheckSettings;

namespace Gpu.Registration;

/// <summary>How far a subject's measure lies from its peers', where 1 is the limit; and what to tell the user beyond that.</summary>
internal sealed record Departure(string Measure, double Oddness, string Reason, string Advice);

/// <summary>
/// Holds each subject's measures to its peers'. A finding must lie far outside their spread, and by enough to matter where that is tiny.
/// No check reads local volume or shape: those are what a study measures.
/// </summary>
internal static class CohortChecks
{
    private const string Look = "look at it in review.html, and accept or exclude it",
        CheckHeader = "check its voxel size with gpureg info",
        CheckLabels = "check that the labels are this scan's, and numbered as the others are";

    /// <summary>Noise under this share of the tissue's brightness does no harm, however much quieter the others are.</summary>
    private const double HarmlessNoise = 0.01;

    /// <summary>Labels' boundaries are judged by their contrast over chance. That differs twofold between sound scans of a trunk.</summary>
    private const double LeastOverChance = 0.01;

    private static readonly Check[] All =
    [
        new(Measure.Similarity, value => -Math.Log(value), Math.Log(1 / 0.85), Look, f => Invariant(
            $"It matches the template much worse than the others do (similarity {f.Own:0.000}, against {f.Usual:0.000})."
        )),
        new(Measure.Misfit, value => value, 0.015, Look, f => $"A region of {f.Detail} has no counterpart in the other subjects."),
        new(Measure.Size, Math.Log, Math.Log(1.15), CheckHeader, f => Invariant(
            $"Its lengths are {f.Own / f.Usual:0.00} times the others'."
        ), IsTwoSided: true),
        new(Measure.Stretch, Math.Log, Math.Log(1.15), CheckHeader, f => Invariant(
            $"It is stretched {f.Own:0.00} times as much in one direction as in another, against {f.Usual:0.00} for the others."
        )),
        new(Measure.Coverage, value => -value, 0.05, Look, f => Invariant(
            $"It is cut off: it shows {100 * f.Own:0}% of the template's tissue, against {100 * f.Usual:0}% for the others."
        )),
        new(Measure.Stray, value => value, 0.1, "strip or mask it as the others are", f => Invariant(
            $"It shows more than the others do: {100 * f.Own:0}% of its tissue lies outside the template's, against {100 * f.Usual:0}%."
        )),
        new(Measure.Sharpness, value => -Math.Log(value), Math.Log(1 / 0.85), Look, f => Invariant(
            $"It is blurred (sharpness {f.Own:0.00}, against {f.Usual:0.00} for the others)."
        )),
        new(Measure.Noise, value => Math.Log(value + HarmlessNoise), Math.Log(1.6), Look, f => Invariant(
            $"It is noisy ({100 * f.Own:0.#}% of the tissue's brightness, against {100 * f.Usual:0.#}% for the others)."
        )),
        new(Measure.Ghost, value => value, 0.06, Look, f => Invariant(
            $"It has a ghost: a shifted copy of itself (strength {f.Own:0.00}, against {f.Usual:0.00} for the others)."
        )),
        new(Measure.LabelDice, value => -value, 0.15, CheckLabels, f => Invariant(
            $"Its labels differ from the others' (mean Dice {f.Own:0.00}, against {f.Usual:0.00})."
        )),
        new(Measure.WorstLabel, value => value, 0.3, Look, f => $"Its {f.Detail} is missing, or lies elsewhere than the others'."),
        new(Measure.LabelsSwapped, value => value, 0.1, "check left and right in its image and its labels", f => Invariant(
            $"It is mirrored, or its labels are numbered otherwise than the others': {100 * f.Own:0}% are swapped, such as {f.Detail}."
        )),
        new(Measure.LabelEdges, value => -Math.Log(Math.Max(value - 1, LeastOverChance)), Math.Log(3), CheckLabels, f => Invariant(
            $"Its labels do not follow its own image's edges (contrast {f.Own:0.00}, against {f.Usual:0.00} for the others; 1 is chance)."
        )),
    ];

    public static IEnumerable<string> Names => All.Select(check => check.Name);

    /// <summary>For each subject, the largest departure first.</summary>
    /// <param name="subjects">Null for one that has no measures.</param>
    /// <param name="groups">Each subject's; null for none.</param>
    /// <param name="isPeer">Whether a subject helps to say what is usual.</param>
    public static Departure[][] Of(IReadOnlyList<SubjectRecord?> subjects, IReadOnlyList<string?> groups, Func<int, bool> isPeer)
    {
        Departure?[][] byCheck = Array.ConvertAll(All, check => Departures(check, subjects, groups, isPeer));
        return
        [
            .. subjects.Select((_, i) => byCheck.Select(all => all[i]).OfType<Departure>().OrderByDescending(one => one.Oddness).ToArray()),
        ];
    }

    private static Departure?[] Departures(
        Check check,
        IReadOnlyList<SubjectRecord?> subjects,
        IReadOnlyList<string?> groups,
        Func<int, bool> isPeer
    )
    {
        double[] values = [.. subjects.Select(subject => subject?.Measures.GetValueOrDefault(check.Name, double.NaN) ?? double.NaN)],
            scores = Array.ConvertAll(values, check.Badness.Invoke);
        int[] peers = [.. Enumerable.Range(0, values.Length).Where(i => isPeer(i) && double.IsFinite(scores[i]))];
        if (peers.Length < LeastPeers)
            return new Departure?[values.Length];

        Norm NormOf(int[] members)
        {
            double[] own = Array.ConvertAll(members, i => scores[i]);
            return new(Robust.Median(Array.ConvertAll(members, i => values[i])), Robust.Median(own), Robust.Deviation(own), members.Length);
        }

        Norm everyone = NormOf(peers);
        Dictionary<string, Norm> byGroup = peers
            .GroupBy(i => groups[i] ?? "", StringComparer.OrdinalIgnoreCase)
            .Where(group => group.Count() >= LeastPeers)
            .ToDictionary(group => group.Key, group => NormOf([.. group]), StringComparer.OrdinalIgnoreCase);
        Norm NormFor(int i) => byGroup.GetValueOrDefault(groups[i] ?? "", everyone);
        // A small group's own spread is often far too small, so the spread within all groups bounds it from below.
        double pooled = Robust.Deviation(Array.ConvertAll(peers, i => scores[i] - NormFor(i).Score));
        return
        [
            .. scores.Select((score, i) =>
            {
                Norm norm = NormFor(i);
                double limit = Math.Max(Deviations * (1 + FewSubjects / norm.Count) * Math.Max(pooled, norm.Spread), check.Least),
                    excess = check.IsTwoSided ? Math.Abs(score - norm.Score) : Math.Max(score - norm.Score, 0);
                var finding = new Finding(values[i], norm.Value, subjects[i]?.Details.GetValueOrDefault(check.Name));
                return double.IsFinite(score) ? new Departure(check.Name, excess / limit, check.Reason(finding), check.Advice) : null;
            }),
        ];
    }

    /// <param name="Name">The <see cref="Measure"/>.</param>
    /// <param name="Badness">Of a value, on a scale where the cohort spreads evenly.</param>
    /// <param name="Least">The least rise of that over the median which matters.</param>
    /// <param name="Advice">What to do about it.</param>
    /// <param name="Reason">The sentence.</param>
    /// <param name="IsTwoSided">Whether a fall counts too.</param>
    private sealed record Check(
        string Name,
        Func<double, double> Badness,
        double Least,
        string Advice,
        Func<Finding, string> Reason,
        bool IsTwoSided = false
    );

    private readonly record struct Finding(double Own, double Usual, string? Detail);

    private sealed record Norm(double Value, double Score, double Spread, int Count);
}
