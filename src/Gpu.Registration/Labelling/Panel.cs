namespace Gpu.Registration;

/// <summary>The voters of one scan, with one palette; where they agree, and where they do not.</summary>
internal sealed class Panel
{
    /// <summary>In place of a label, where a voter has no say.</summary>
    public const ushort Abstains = ushort.MaxValue;

    public const string TooManyLabels = "joint fusion takes at most 65,000 labels; give --voting weighted";

    public const int MostLabels = 65_000;

    /// <param name="frame">The scan.</param>
    /// <param name="ballots">Their labels are taken over.</param>
    /// <param name="threads">The most to use.</param>
    public Panel(FusionFrame frame, IReadOnlyList<Ballot> ballots, int threads)
    {
        (Frame, Ballots) = (frame, ballots);
        Palette = [0, .. ballots.SelectMany(ballot => ballot.Palette.Skip(1)).Distinct().Order()];
        InputException.Require(Palette.Length <= MostLabels + 1, "the voters", TooManyLabels);
        bool[]? rim = ballots.Any(ballot => ballot.Known is not null) ? Rim() : null;
        Workers.For(ballots.Count, threads, (i, _) => Renumber(ballots[i], rim));
        (Agreed, Unheard) = (new ushort[frame.Grid.Count], new bool[frame.Grid.Count]);
        VoxelBox inner = frame.Inner;
        var disputed = new List<int>[inner.SizeZ];
        Workers.For(inner.SizeZ, threads, (z, _) => disputed[z] = Compare(inner.After(2, z).First(2, 1)));
        Disputed = [.. disputed.SelectMany(slice => slice)];
    }

    public FusionFrame Frame { get; }

    public IReadOnlyList<Ballot> Ballots { get; }

    public long[] Palette { get; }

    /// <summary>Each voxel's label, where all who have a say give the same one; 0 where nobody has any.</summary>
    public ushort[] Agreed { get; }

    /// <summary>Where nobody has a say.</summary>
    public bool[] Unheard { get; }

    /// <summary>The voxels where they differ, in their order.</summary>
    public int[] Disputed { get; }

    /// <summary>The correlation of the scan with the voters' mean over the disputed voxels, in the channel where it is least. It is high in one contrast.</summary>
    public double Resemblance()
    {
        const int Samples = 20_000;
        int[] voxels = [.. Disputed.Where((_, i) => i % (1 + Disputed.Length / Samples) == 0)];
        double Of(byte[] own, int channel) =>
            MathNet.Numerics.Statistics.Correlation.Pearson(
                voxels.Select(voxel => (double)own[voxel]),
                voxels.Select(voxel => Ballots.Where(one => one.Labels[voxel] != Abstains).Average(one => one.Values[channel][voxel]))
            );
        return Frame.Values.Select(Of).Min();
    }

    private bool[] Rim()
    {
        var inside = new float[Frame.Grid.Count];
        foreach (Ballot ballot in Ballots)
        {
            for (int voxel = 0; voxel < inside.Length; voxel++)
                inside[voxel] += ballot.Known?[voxel] == false ? 0 : 1;
        }

        bool[] rim = MaskRim.Of(Frame.Grid, inside, Array.ConvertAll(inside, count => Ballots.Count - count));
        for (int voxel = 0; voxel < inside.Length; voxel++)
            rim[voxel] &= inside[voxel] > 0;
        return rim;
    }

    private void Renumber(Ballot ballot, bool[]? rim)
    {
        ushort[] labels = ballot.Labels,
            places = Array.ConvertAll(ballot.Palette, id => (ushort)(id == 0 ? 0 : Array.BinarySearch(Palette, 1, Palette.Length - 1, id)));
        for (int voxel = 0; voxel < labels.Length; voxel++)
            labels[voxel] = ballot.Known?[voxel] != false || (labels[voxel] == 0 && rim![voxel]) ? places[labels[voxel]] : Abstains;
    }

    [MethodImpl(Compile.Apart)]
    private List<int> Compare(VoxelBox slice)
    {
        (List<int> disputed, ushort[][] votes) = ([], [.. Ballots.Select(ballot => ballot.Labels)]);
        for (int y = slice.Y; y < slice.EndY; y++)
        {
            for (int voxel = Frame.Grid.IndexOf(slice.X, y, slice.Z), end = voxel + slice.SizeX; voxel < end; voxel++)
            {
                (ushort first, bool differ) = (Abstains, false);
                foreach (ushort[] labels in votes)
                {
                    first = first == Abstains ? labels[voxel] : first;
                    differ |= labels[voxel] != first && labels[voxel] != Abstains;
                }

                (Agreed[voxel], Unheard[voxel]) = (first == Abstains ? default : first, first == Abstains);
                if (differ)
                    disputed.Add(voxel);
            }
        }

        return disputed;
    }
}
