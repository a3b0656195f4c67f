namespace Gpu.Registration;

/// <summary>Each label's summed probability over the disputed voxels, which can be given back to it after the probabilities have changed.</summary>
internal sealed class ExpectedVolumes(Candidates candidates)
{
    private const int Each = Candidates.Each,
        Passes = 8;

    /// <summary>Of Newton's step for a label's log-odds. It is under 1 because its rivals take theirs at the same time.</summary>
    private const double Damping = 0.6;

    private readonly double[] wanted = Moments(candidates).Sums;

    /// <summary>Multiplies each label's odds by one factor throughout, so that borders keep their new course and labels their old size.</summary>
    public void Restore()
    {
        for (int pass = 0; pass < Passes; pass++)
        {
            (double[] sums, double[] slopes) = Moments(candidates);
            Scale([
                .. sums.Select((sum, label) => (float)Math.Exp(Math.Clamp(Damping * (wanted[label] - sum) / (slopes[label] + 1), -1, 1))),
            ]);
        }

        for (int voxel = 0; voxel < candidates.Voxels.Length; voxel++)
            candidates.Reorder(voxel);
    }

    /// <summary>The sums, and how fast each grows with its label's log-odds.</summary>
    [MethodImpl(Compile.Apart)]
    private static (double[] Sums, double[] Slopes) Moments(Candidates candidates)
    {
        (var sums, var slopes) = (new double[candidates.Palette.Length], new double[candidates.Palette.Length]);
        (ushort[] labels, float[] probabilities) = (candidates.Labels, candidates.Probabilities);
        for (int k = 0; k < labels.Length; k++)
        {
            sums[labels[k]] += probabilities[k];
            slopes[labels[k]] += probabilities[k] * (1 - probabilities[k]);
        }

        return (sums, slopes);
    }

    [MethodImpl(Compile.Apart)]
    private void Scale(float[] factors)
    {
        (ushort[] labels, float[] probabilities) = (candidates.Labels, candidates.Probabilities);
        for (int first = 0; first < labels.Length; first += Each)
        {
            float total = 0;
            for (int k = first; k < first + Each; k++)
                total += probabilities[k] *= factors[labels[k]];
            for (int k = first; k < first + Each; k++)
                probabilities[k] /= total;
        }
    }
}
