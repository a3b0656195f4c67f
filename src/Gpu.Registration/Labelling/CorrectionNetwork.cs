namespace Gpu.Registration;

/// <summary>The weights of a <see cref="CandidateScoreKernel"/>.</summary>
internal sealed record CorrectionNetwork(float[] Weights)
{
    public const int Units = CandidateScoreKernel.Units;

    /// <summary>Added to a probability before its logarithm is taken, so that the correction can raise a label that had few votes.</summary>
    private const float LeastProbability = 0.01f;

    /// <summary>Whether its weights are those for so many further channels.</summary>
    public bool IsWhole(int channels) =>
        Weights.Length == Units * (CandidateFeaturesKernel.Features(channels + 1) + 2L) && Array.TrueForAll(Weights, float.IsFinite);

    /// <summary>What the network's score is added to; minus infinity for a place that holds no candidate.</summary>
    public static float Prior(float probability) => probability > 0 ? MathF.Log(probability + LeastProbability) : float.NegativeInfinity;

    /// <summary>Turns scores into probabilities.</summary>
    public static void SoftenInPlace(Span<float> scores)
    {
        (float most, float total) = (float.NegativeInfinity, 0);
        foreach (float score in scores)
            most = Math.Max(most, score);
        foreach (ref float score in scores)
            total += score = MathF.Exp(score - most);
        foreach (ref float score in scores)
            score /= total;
    }

    /// <summary>Changes the probabilities, and with them the order of the candidates and the winners.
    /// Each label keeps its expected volume: on scans unlike the voters, such as older people's, the network alone would shrink some, which would pass for atrophy.</summary>
    public void CorrectInPlace(Device device, Candidates candidates, CancellationToken cancellation)
    {
        const int Row = CandidateFeatures.Row;
        var volumes = new ExpectedVolumes(candidates);
        using var features = new CandidateFeatures(device, candidates);
        using Volume weights = device.Upload(Weights, Grid.Plain(Weights.Length, 1, 1));
        foreach ((int[] voxels, Volume own, Volume described) in features.Of(Enumerable.Range(0, candidates.Voxels.Length)))
        {
            cancellation.ThrowIfCancellationRequested();
            using Volume target = own.AllocateLike(1);
            device.Launch(new CandidateScoreKernel(features.Count), target.Shape, described, weights, target);
            float[] scores = target.ToArray();
            for (int i = 0; i < voxels.Length; i++)
            {
                Span<float> probabilities = candidates.Probabilities.AsSpan(voxels[i] * Candidates.Each, Candidates.Each);
                for (int k = 0; k < probabilities.Length; k++)
                    probabilities[k] = Prior(probabilities[k]) + scores[target.Grid.IndexOf(i % Row, k, i / Row)];
                SoftenInPlace(probabilities);
            }
        }

        volumes.Restore();
    }
}
