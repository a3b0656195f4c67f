namespace Gpu.Registration;

/// <summary>
/// Averages each disputed voxel's probabilities with those of its neighbours that look alike in the scan. That evens out the borders
/// which the scan does not show, such as those between two gyri, and keeps the ones that it does.
/// </summary>
internal sealed class CandidateSmoothing
{
    private const int Each = Candidates.Each;

    /// <summary>A neighbour's weight by its difference in shades.</summary>
    private static readonly float[] Likeness =
    [
        .. Enumerable
            .Range(0, 256)
            .Select(shades => MathF.Exp(-0.5f * MathF.Pow(shades / Ballot.Bright / FusionSettings.AlikeIntensity, 2))),
    ];

    private readonly Candidates candidates;
    private readonly float[] before;

    /// <summary>For each voxel of the frame, its number among the disputed ones; -1 for any other.</summary>
    private readonly int[] places;

    /// <summary>To the neighbours, as differences of voxels' indices. Thick slices have none in each other.</summary>
    private readonly int[] steps;

    private CandidateSmoothing(Candidates candidates)
    {
        (this.candidates, before, Grid grid) = (candidates, candidates.JointShares, candidates.Frame.Grid);
        Array.Fill(places = new int[grid.Count], -1);
        for (int i = 0; i < candidates.Voxels.Length; i++)
            places[candidates.Voxels[i]] = i;
        static IEnumerable<int> Span(int radius) => Enumerable.Range(-radius, 2 * radius + 1);
        Sides radii = FusionFrame.Radii(grid, 1);
        steps = [.. from z in Span(radii.Z) from y in Span(radii.Y) from x in Span(radii.X) select grid.IndexOf(x, y, z)];
    }

    public static void SmoothInPlace(Device device, Candidates candidates)
    {
        device.ForRanges(candidates.Voxels.Length, Candidates.VoxelsAtOnce, new CandidateSmoothing(candidates).Smooth);
        for (int i = 0; i < candidates.Voxels.Length; i++)
            candidates.Reorder(i);
    }

    [MethodImpl(Compile.Apart)]
    private void Smooth(int first, int end)
    {
        (byte[][] channels, ushort[] labels, var sums) = (
            [.. candidates.Frame.Values],
            candidates.Labels,
            new float[candidates.Palette.Length]
        );
        for (int i = first; i < end; i++)
        {
            int voxel = candidates.Voxels[i];
            for (int k = i * Each; k < (i + 1) * Each; k++)
                sums[labels[k]] = 0;
            foreach (int step in steps)
            {
                (int other, float weight) = (places[voxel + step], 1);
                foreach (byte[] shades in channels)
                    weight *= Likeness[Math.Abs(shades[voxel] - shades[voxel + step])];
                if (other < 0)
                    sums[candidates.Winners[voxel + step]] += weight;
                for (int k = other * Each; other >= 0 && k < (other + 1) * Each; k++)
                    sums[labels[k]] += weight * before[k];
            }

            Share(labels.AsSpan(i * Each, Each), candidates.Probabilities.AsSpan(i * Each, Each), sums);
        }
    }

    /// <summary>Turns the neighbours' sums into a voxel's probabilities.</summary>
    private static void Share(ReadOnlySpan<ushort> labels, Span<float> own, float[] sums)
    {
        (float background, float ofLabels) = (0, 0);
        for (int k = 0; k < Each && own[k] > 0; k++)
            (background, ofLabels) = labels[k] == 0 ? (own[k], ofLabels) : (background, ofLabels + sums[labels[k]]);
        if (background > 0)
            background = float.Lerp(background, sums[0] / (sums[0] + ofLabels), FusionSettings.BackgroundSmoothing);
        for (int k = 0; k < Each && own[k] > 0; k++)
            own[k] = labels[k] == 0 ? background : (1 - background) * (sums[labels[k]] / ofLabels);
    }
}
