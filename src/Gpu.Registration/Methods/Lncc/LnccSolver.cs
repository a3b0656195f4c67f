using static Gpu.Registration.LnccSettings;

namespace Gpu.Registration;

/// <summary>Runs the <see cref="Descent"/> from coarse to fine, in both directions, with the outliers of each level weighed anew.</summary>
/// <param name="problem">The images.</param>
/// <param name="choice">How to treat them.</param>
/// <param name="earlier">A rough result, whose outliers hold for the first level; null to weigh none at any.</param>
internal sealed class LnccSolver(DeformableProblem problem, LnccChoice choice, Mapping? earlier)
{
    public Mapping Solve() => problem.CoarseToFine(Iterations, Refine);

    private double At(double spacing, (double, double, double) values) => Levels.Blend(problem.Fixed.Grid, spacing, values);

    private double Iterations(double spacing)
    {
        double share = spacing > EarlyLevel * problem.Spacings[^1] ? choice.Settings.EarlyShare : 1;
        return Math.Round(share * At(spacing, choice.Settings.Iterations));
    }

    private void Refine(double spacing, Mapping mapping, Action<double> report)
    {
        int iterations = (int)Iterations(spacing),
            twice = (int)Math.Round(iterations * At(spacing, choice.Settings.BothWays));
        Mapping? soFar = earlier is null || spacing == problem.Spacings[0] ? earlier : mapping;
        using Volume? weights = soFar is null ? null : OutlierWeights.Of(problem.Channels[0], soFar, problem.First);
        // Weights of 1 throughout would only cost time and memory.
        Volume? say = weights?.Min() < 1 ? weights : null;
        using var forward = new Descent(problem, choice, spacing, mapping, say);
        using var matches = new MeanLog(problem.Device, mapping.Field!.Grid.SizeX, iterations);
        void Step(int left)
        {
            forward.Step(matches);
            report(1 - (double)left / iterations);
        }

        for (int left = iterations - 1; left >= twice; left--)
            Step(left);
        DeformableProblem compared = problem with { Channels = forward.Channels };
        using ReverseDescent? backward = twice == 0 ? null : new(compared, choice, spacing, mapping, say);
        for (int left = twice - 1; left >= 0; left--)
        {
            Step(left);
            backward!.Step();
            if (left % MeetingPeriod == 0)
                backward.Meet();
        }

        problem.Log.Curve("lncc", spacing, forward.Measure).AddRange(matches.Read());
    }
}
