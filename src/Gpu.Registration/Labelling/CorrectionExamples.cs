namespace Gpu.Registration;

/// <summary>Disputed voxels of a scan whose true labels are known, for <see cref="CorrectionTraining"/>.</summary>
/// <param name="Features">Voxel by voxel, and candidate by candidate.</param>
/// <param name="Probabilities">Likewise, as fused.</param>
/// <param name="Right">For each voxel, the candidate that is true.</param>
internal sealed record CorrectionExamples(Half[] Features, float[] Probabilities, byte[] Right)
{
    private const int Each = Candidates.Each,
        Row = CandidateFeatures.Row;

    /// <summary>Added to a label's voxels, so that one which won none has a finite weight.</summary>
    private const int LeastSize = 50;

    /// <summary>
    /// Draws about so many of the voxels where a candidate is true. One counts by how small its two likeliest labels are, since a small
    /// label's volume hangs on few voxels. The true label has no part in that, so the probabilities that are learned stay true ones.
    /// </summary>
    public static CorrectionExamples Draw(Device device, Candidates candidates, Func<int, long?> truthAt, int count)
    {
        using var described = new CandidateFeatures(device, candidates);
        double[] ofLabel = Array.ConvertAll(described.Sizes, size => 1 / Math.Sqrt(size + LeastSize));
        double Weight(int voxel) => ofLabel[candidates.Labels[voxel * Each]] + ofLabel[candidates.Labels[voxel * Each + 1]];
        int RightAt(int voxel)
        {
            long? truth = truthAt(candidates.Voxels[voxel]);
            int k = 0;
            while (
                k < Each
                && (candidates.Probabilities[voxel * Each + k] == 0 || candidates.Palette[candidates.Labels[voxel * Each + k]] != truth)
            )
                k++;
            return k;
        }

        IEnumerable<int> all = Enumerable.Range(0, candidates.Voxels.Length);
        (double rate, var random) = (count / all.Sum(Weight), new Random(1));
        int[] drawn = [.. all.Where(voxel => random.NextDouble() < rate * Weight(voxel) && RightAt(voxel) < Each)];
        (int width, int next) = (Each * described.Count, 0);
        var features = new Half[drawn.Length * width];
        foreach ((int[] voxels, _, Volume own) in described.Of(drawn))
        {
            float[] values = own.ToArray();
            for (int i = 0; i < voxels.Length * width; i++)
                features[next++] = (Half)values[own.Grid.IndexOf(i / width % Row, i % width, i / width / Row)];
        }

        float[] probabilities = [.. drawn.SelectMany(voxel => candidates.Probabilities[(voxel * Each)..((voxel + 1) * Each)])];
        return new(features, probabilities, Array.ConvertAll(drawn, voxel => (byte)RightAt(voxel)));
    }
}
