namespace Gpu.Registration;

/// <summary>Votes in which each voter gives the label that lies at a voxel, with a weight that is its own affair.</summary>
internal static class VoxelVoting
{
    public static void Cast(LabelVotes votes, PreparedImage target, Voter voter, LabelMap warpedLabels, bool isWeighted)
    {
        using PreparedImage moving = voter.Prepared(target.Device);
        using Volume? known = voter.Say(moving, target.FullGrid);
        votes.Add(warpedLabels, isWeighted ? Weights(target, moving, voter.Mapping) : null, known?.ToArray());
    }

    /// <summary>The inverse square of the local variance that the voter leaves unexplained, which no gain or contrast changes.</summary>
    private static float[] Weights(PreparedImage target, PreparedImage moving, Mapping mapping)
    {
        const float Floor = 0.03f;
        using var level = new Level(target, moving, mapping.Affine, target.Grid.FinestSpacing);
        level.WarpMoving(mapping);
        using Volume correlation = LocalCorrelation.Map(level.Fixed, level.Warped, level.Aspect),
            unexplained = correlation.Smoothed(level.Aspect).RescaleInPlace(1 + Floor, -1, Floor);
        correlation.Fill(1).DivideInPlace(unexplained.MultiplyInPlace(unexplained), 0);
        using Volume weights = correlation.On(target.FullGrid);
        return weights.ToArray();
    }
}
