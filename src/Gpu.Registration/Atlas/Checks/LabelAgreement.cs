using System.Runtime.InteropServices;
using static Gpu.Registration.CheckSettings;

namespace Gpu.Registration;

/// <summary>How a subject's labels overlap the cohort's majority, in the template's space and where the subject is known.</summary>
/// <param name="Dice">For each of the majority's labels that lies mostly in the subject's view.</param>
/// <param name="Swaps">Where another of its labels fits a place far better than the right one; the clearest first.</param>
internal sealed record LabelAgreement(Dictionary<long, double> Dice, (long Own, long Usual)[] Swaps)
{
    [MethodImpl(AggressiveOptimization)]
    public static LabelAgreement Of(LabelMap own, Image? known, LabelMap majority)
    {
        (float[] mine, float[] usual) = (own.Indices.Voxels, majority.Indices.Voxels);
        (int[] ownSizes, int[] seen, int[] hidden) = (
            new int[own.Palette.Length],
            new int[majority.Palette.Length],
            new int[majority.Palette.Length]
        );
        Dictionary<(int Own, int Usual), int> shared = [];
        foreach (int first in LabelBoundaries.Rows(own.Grid))
        {
            for (int i = first; i < first + own.Grid.SizeX; i++)
            {
                (int a, int b) = ((int)mine[i], (int)usual[i]);
                if (known?.Voxels[i] < 0.5f)
                {
                    hidden[b]++;
                    continue;
                }

                ownSizes[a]++;
                seen[b]++;
                if (a > 0 && b > 0)
                    CollectionsMarshal.GetValueRefOrAddDefault(shared, (a, b), out _)++;
            }
        }

        double Overlap(int a, int b) => a < 0 ? 0 : 2.0 * shared.GetValueOrDefault((a, b)) / (ownSizes[a] + seen[b]);
        Dictionary<long, double> dice = Enumerable
            .Range(1, seen.Length - 1)
            .Where(b => seen[b] > hidden[b])
            .ToDictionary(b => majority.Palette[b], b => Overlap(own.IndexOf(majority.Palette[b]), b));
        return new(
            dice,
            [
                .. (
                    from pair in shared.Keys
                    let ids = (Own: own.Palette[pair.Own], Usual: majority.Palette[pair.Usual])
                    let gain = Overlap(pair.Own, pair.Usual) - dice.GetValueOrDefault(ids.Usual, 1)
                    where gain > BetterLabel
                    orderby gain descending, ids.Own
                    select ids
                ).DistinctBy(ids => ids.Usual),
            ]
        );
    }

    /// <summary>For each label on which the subjects agree, the least Dice that is usual.</summary>
    public static Dictionary<long, double> UsualLeast(IEnumerable<LabelAgreement> cohort) =>
        (
            from label in cohort.SelectMany(subject => subject.Dice).GroupBy(label => label.Key, label => label.Value)
            let dice = label.ToArray()
            let median = Robust.Median(dice)
            where dice.Length >= LeastPeers && median >= ReliableLabel
            select (label.Key, median - Deviations * Robust.Deviation(dice))
        ).ToDictionary();

    /// <summary>The measures, and for some of them the labels that they are about, in words.</summary>
    public IEnumerable<(string Name, double Value, string? Detail)> Measures(Dictionary<long, double> usualLeast)
    {
        if (Dice.Count == 0)
            yield break;
        yield return (Measure.LabelDice, Dice.Values.Average(), null);
        yield return (
            Measure.LabelsSwapped,
            (double)Swaps.Length / Dice.Count,
            Swaps is [var (own, usual), ..] ? Invariant($"its {own} where they have {usual}") : null
        );
        (long id, double dice) = Dice.MaxBy(label => usualLeast.GetValueOrDefault(label.Key) - label.Value);
        yield return (
            Measure.WorstLabel,
            Math.Max(usualLeast.GetValueOrDefault(id) - dice, 0),
            Invariant($"label {id} (Dice {dice:0.00})")
        );
    }
}
