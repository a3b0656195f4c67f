namespace Gpu.Registration;

/// <summary>
/// The largest share of a node's step that keeps a cell's Jacobian within bounds everywhere. At each point the Jacobian is affine
/// in the share, so its minimum is concave: a share that is proven admissible proves all smaller ones.
/// </summary>
internal static class StepBound
{
    /// <summary>The result is within this fraction of the true largest share.</summary>
    public const double Tolerance = 0.02;

    private const int MostRounds = 40;

    /// <param name="before">The cell now, within bounds.</param>
    /// <param name="after">The cell after the whole step.</param>
    /// <param name="least">The lower bound.</param>
    /// <param name="most">The upper bound.</param>
    /// <param name="limit">The largest share of interest, such as what the node's other cells allow.</param>
    public static double Largest(in JacobianPatch before, in JacobianPatch after, double least, double most, double limit = 1)
    {
        if (after.Lower < least)
            limit = Above(before, after, least, limit);
        return after.Upper > most ? Above(before.Negated(), after.Negated(), -most, limit) : limit;
    }

    [MethodImpl(AggressiveOptimization)]
    private static double Above(in JacobianPatch before, in JacobianPatch after, double least, double limit)
    {
        // The corners are values of the Jacobian, so they bound the share from above. All coefficients together bound it from below.
        double upper = limit,
            proven = limit,
            margin = 8 * Math.Max(before.Error, after.Error);
        foreach (int corner in JacobianPatch.CornerIndices)
            upper = Math.Min(upper, Crossing(before.Values[corner], after.Values[corner], least));
        for (int i = 0; i < 27; i++)
            proven = Math.Min(proven, before.Values[i] < least + margin ? 0 : Crossing(before.Values[i], after.Values[i], least + margin));

        for (int round = 0; round < MostRounds && proven < (1 - Tolerance) * upper && upper > 1e-9; round++)
        {
            double share = upper == limit && round == 0 ? limit : (1 - Tolerance) * upper;
            Minimum minimum = BranchAndBound.Minimise(
                JacobianPatch.Between(before, after, share),
                margin,
                enough: least,
                tooLow: least - margin
            );
            if (minimum.Lower >= least)
                return share;
            // The point found limits the share by its own straight line. If none was found, the search ran out, and caution halves the share.
            upper = minimum.Value < least ? Math.Min(share, Crossing(before.At(minimum.At), after.At(minimum.At), least)) : share / 2;
        }
        return proven;
    }

    /// <summary>The share at which a straight line falls to a level; 1 if it does not.</summary>
    private static double Crossing(double start, double end, double level) =>
        end >= level ? 1
        : start <= level ? 0
        : (start - level) / (start - end);
}
