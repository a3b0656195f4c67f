namespace Gpu.Registration.Perf;

/// <summary>Chooses the second opinion's limits from graded trials.</summary>
internal sealed class Calibration
{
    /// <summary>A little under what is promised, since limits do worse on organs that they were not set on.</summary>
    private const double MostFalseAlarms = 0.045;

    /// <summary>A missed gross failure costs as much as so many partial ones.</summary>
    private const int GrossCost = 3;

    private readonly (OpinionLimits Limits, Trial[] Wrong)[] candidates;
    private readonly Trial[] trials;

    public Calibration(Trial[] trials)
    {
        this.trials = trials;
        candidates =
        [
            .. from confirmed in Enumerable.Range(15, 21)
               from contradicted in Enumerable.Range(4, 21)
               let limits = new OpinionLimits(confirmed / 100.0, contradicted / 200.0)
               select (limits, trials.Select(trial => trial.JudgedBy(limits)).Where(trial => trial.IsMisjudged).ToArray()),
        ];
    }

    /// <summary>The limits that miss least with few enough false alarms, or else with the fewest, among the trials of all organs but one.</summary>
    /// <param name="leftOut">Null for none.</param>
    public OpinionLimits Without(string? leftOut)
    {
        int Count(Trial[] some, Truth truth) => some.Count(trial => trial.Truth == truth && trial.Set.Organ != leftOut);
        int allowed = (int)(MostFalseAlarms * Count(trials, Truth.Right));
        return candidates
            .MinBy(one =>
                (
                    Math.Max(Count(one.Wrong, Truth.Right), allowed),
                    GrossCost * Count(one.Wrong, Truth.Gross) + Count(one.Wrong, Truth.Partial),
                    Count(one.Wrong, Truth.Right)
                )
            )
            .Limits;
    }
}
