namespace Gpu.Registration;

/// <summary>The outcome of joint fusion: the likeliest labels of each disputed voxel, with their probabilities.</summary>
internal sealed class Candidates
{
    /// <summary>So many labels are kept for a voxel. A place that is not needed has the probability 0.</summary>
    public const int Each = 4;

    /// <summary>A thread's share of the disputed ones.</summary>
    public const int VoxelsAtOnce = 8192;

    private Candidates(Panel panel)
    {
        int count = Each * panel.Disputed.Length;
        (Labels, Probabilities, JointShares, PlainShares) = (new ushort[count], new float[count], new float[count], new float[count]);
        (Frame, Palette, Voxels, Winners, Resemblance) = (panel.Frame, panel.Palette, panel.Disputed, panel.Agreed, panel.Resemblance());
        Unheard = panel.Unheard;
    }

    public FusionFrame Frame { get; }

    public long[] Palette { get; }

    /// <summary>The disputed ones, in the frame.</summary>
    public int[] Voxels { get; }

    /// <summary>Every voxel's likeliest label.</summary>
    public ushort[] Winners { get; }

    /// <inheritdoc cref="Panel.Unheard"/>
    public bool[] Unheard { get; }

    /// <inheritdoc cref="Panel.Resemblance"/>
    public double Resemblance { get; }

    /// <summary>Voxel by voxel, the likeliest first.</summary>
    public ushort[] Labels { get; }

    public float[] Probabilities { get; }

    /// <summary>The probabilities as they were fused.</summary>
    public float[] JointShares { get; }

    /// <summary>Of the voters, as they lie and all alike.</summary>
    public float[] PlainShares { get; }

    public static Candidates Of(Device device, Panel panel, CancellationToken cancellation)
    {
        (var matches, var candidates) = (PatchMatches.Of(device, panel, cancellation), new Candidates(panel));
        device.ForRanges(panel.Disputed.Length, VoxelsAtOnce, (first, end) => candidates.Count(panel, matches, first, end));
        return candidates;
    }

    /// <summary>After a voxel's probabilities have changed.</summary>
    public void Reorder(int disputed)
    {
        for (int k = disputed * Each; k < (disputed + 1) * Each; k++)
        {
            for (int i = k; i > disputed * Each && Probabilities[i] > Probabilities[i - 1]; i--)
            {
                Probabilities.AsSpan(i - 1, 2).Reverse();
                Labels.AsSpan(i - 1, 2).Reverse();
                PlainShares.AsSpan(i - 1, 2).Reverse();
                JointShares.AsSpan(i - 1, 2).Reverse();
            }
        }

        Winners[Voxels[disputed]] = Labels[disputed * Each];
    }

    [MethodImpl(Compile.Apart)]
    private void Count(Panel panel, PatchMatches matches, int first, int end)
    {
        (ushort[][] votes, var tally) = ([.. panel.Ballots.Select(ballot => ballot.Labels)], new Tally(Palette.Length));
        for (int i = first; i < end; i++)
        {
            (int voxel, VoxelBox around) = (Voxels[i], matches.Covering(Voxels[i]));
            for (int z = around.Z; z < around.EndZ; z++)
            {
                for (int y = around.Y; y < around.EndY; y++)
                {
                    for (int x = around.X; x < around.EndX; x++)
                    {
                        int own = matches.PatchAt[matches.Lattice.IndexOf(x, y, z)] * votes.Length;
                        for (int voter = 0; voter < votes.Length; voter++)
                        {
                            if (votes[voter][voxel] != Panel.Abstains)
                                tally.Add(votes[voter][voxel + matches.Shifts[own + voter]], matches.Weights[own + voter]);
                        }
                    }
                }
            }

            // Where every patch's vote is lost to a mask, the voters count as they lie.
            int heard = 0;
            foreach (ushort[] labels in votes)
            {
                tally.Add(labels[voxel], 1e-6f);
                heard += labels[voxel] == Panel.Abstains ? 0 : 1;
            }

            tally.Take(Labels.AsSpan(i * Each, Each), JointShares.AsSpan(i * Each, Each));
            JointShares.AsSpan(i * Each, Each).CopyTo(Probabilities.AsSpan(i * Each));
            Winners[voxel] = Labels[i * Each];
            for (int k = i * Each; k < (i + 1) * Each; k++)
            {
                foreach (ushort[] labels in votes)
                    PlainShares[k] += labels[voxel] == Labels[k] ? 1f / heard : 0;
            }
        }
    }

    /// <summary>One voxel's votes.</summary>
    private sealed class Tally(int labels)
    {
        private readonly float[] sums = new float[labels];
        private readonly bool[] isSeen = new bool[labels];
        private readonly ushort[] seen = new ushort[labels];
        private int count;

        [MethodImpl(AggressiveInlining)]
        public void Add(ushort label, float weight)
        {
            if (label == Panel.Abstains)
                return;
            if (!isSeen[label])
                (isSeen[label], seen[count++]) = (true, label);
            sums[label] += weight;
        }

        /// <summary>Gives the labels with the most votes and their shares, and starts anew. A joint weight can be negative; a share cannot.</summary>
        public void Take(Span<ushort> best, Span<float> shares)
        {
            float total = 0;
            for (int k = 0; k < Math.Min(best.Length, count); k++)
            {
                for (int other = k + 1; other < count; other++)
                {
                    if (sums[seen[other]] > sums[seen[k]])
                        (seen[k], seen[other]) = (seen[other], seen[k]);
                }

                best[k] = seen[k];
                total += shares[k] = Math.Max(sums[seen[k]], 1e-9f);
            }

            foreach (ref float share in shares)
                share /= total;
            for (; count > 0; count--)
                (sums[seen[count - 1]], isSeen[seen[count - 1]]) = (0, false);
        }
    }
}
