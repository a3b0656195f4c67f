using static Gpu.Registration.ChangeSettings;

namespace Gpu.Registration;

/// <summary>How much each node's <see cref="ShiftTerms"/> count. A new lesion differs by far more than a small shift explains, and loses its say.</summary>
internal static class TermWeights
{
    private const float Tiny = 1e-20f;

    /// <summary>Keeps the fourth power of a ratio finite.</summary>
    private const float LargestRatio = 1000;

    /// <summary>Weighs the terms, and returns the tissue's mean slope. It uses the tissue's marks up, and replaces the last look's say.</summary>
    public static double ApplyInPlace(Volume terms, Volume tissue, Volume say, ChangeLevel level)
    {
        (Volume squares, Volume weight) = (terms.Component(ShiftTerms.Squares), terms.Component(ShiftTerms.Weight));
        using Volume edges = terms.Component(0).Copy().AddInPlace(terms.Component(1)).AddInPlace(terms.Component(2)),
            scratch = edges.Copy().MultiplyInPlace(weight).RootInPlace();
        tissue.MultiplyInPlace(say);
        // The mean slope, unlike its mean square, is nearly the same with a scalp and without.
        (Func<double> slope, Func<double> noise) = (scratch.SumLater(tissue), squares.SumLater(tissue));
        double total = weight.Sum(tissue) + Tiny;

        Vector3D reach = level.LatticeSteps * (2 * OutlierReach);
        edges.CopyTo(scratch).AddInPlace(weight, (float)(noise() / total), (float)(ExplainedShift * ExplainedShift));
        using Volume explained = scratch.Smoothed(reach),
            ratio = squares.Smoothed(reach).DivideInPlace(explained, Tiny).RescaleInPlace(0, 1 / HalfSay, 0, LargestRatio);
        say.Fill(1).DivideInPlace(ratio.MultiplyInPlace(ratio).RescaleInPlace(-1, 1), 0);

        double usual = slope() / total;
        edges.DivideInPlace(weight, Tiny).RescaleInPlace(0, 1 / StrongestEdge).RescaleInPlace(-(float)(usual * usual), 1);
        terms.MultiplyInPlace(say.CopyTo(scratch).DivideInPlace(edges, Tiny));
        return usual;
    }
}
