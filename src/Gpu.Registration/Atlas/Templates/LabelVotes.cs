namespace Gpu.Registration;

/// <summary>How much of an image one label won.</summary>
/// <param name="Id">The label.</param>
/// <param name="Voxels">Those that it won.</param>
/// <param name="Volume">Theirs, in cubic millimetres.</param>
/// <param name="Confidence">Its mean share of the votes there; NaN if it won none.</param>
public sealed record LabelVolume(long Id, long Voxels, double Volume, double Confidence)
{
    /// <summary>Over all their voxels; NaN if they have none.</summary>
    internal static double MeanConfidence(IReadOnlyList<LabelVolume> labels) =>
        labels.Where(label => label.Voxels > 0).Sum(label => label.Voxels * label.Confidence) / labels.Sum(label => label.Voxels);
}

/// <summary>Weighted votes of several label maps on one grid. Each label takes memory only for the box in which it occurs.</summary>
public sealed class LabelVotes
{
    private readonly SortedDictionary<long, Tally> tallies = [];
    private readonly float[] totals;

    /// <summary>The votes for 0 that were cast outside the voters' masks, until <see cref="Close"/>.</summary>
    private float[]? abstained;

    /// <summary>See <see cref="WeighByOverlap"/>; by a label's place after 0 in <see cref="Ids"/>. One that won no voxel has the hurdle NaN, and gains none.</summary>
    private (float Hurdle, float Stake)[]? overlaps;

    internal LabelVotes(Grid grid) => (Grid, totals) = (grid, new float[grid.Count]);

    /// <summary>Where the voxels lie.</summary>
    public Grid Grid { get; }

    /// <summary>The labels other than 0 that got a vote, in rising order.</summary>
    public IReadOnlyList<long> Ids => [.. tallies.Keys.Where(id => id != 0)];

    /// <summary>How the registrations behind a segmentation went. An atlas lists its own under its subjects.</summary>
    public IReadOnlyList<RegistrationSummary> Registrations { get; internal set; } = [];

    /// <summary>The ids of those who voted in a segmentation.</summary>
    public IReadOnlyList<string> Voters { get; internal set; } = [];

    /// <summary>And of those who could not, since none of their labels reached the scan.</summary>
    internal IReadOnlyList<string> Astray { get; set; } = [];

    /// <summary>Whether a segmentation can be trusted: by its registrations, and by how the voters agree. Null for an atlas's labels.</summary>
    public Verdict? Verdict { get; internal set; }

    /// <summary>The label with the most votes at each voxel; in joint fusion, a close vote between labels goes to the one that gains more overlap. Ties go to the lower id.</summary>
    public LabelMap Majority() => new(new Image(Grid, Count().Winners), [0, .. Ids]);

    /// <summary>That label's share of the votes, from 0 to 1; 0 where nobody voted.</summary>
    public Image Confidence() => new(Grid, Count().Shares);

    /// <summary>For each of the <see cref="Ids"/>.</summary>
    public IReadOnlyList<LabelVolume> Volumes()
    {
        ((float[] winners, float[] shares), IReadOnlyList<long> ids) = (Count(), Ids);
        (var voxels, var sums) = (new long[ids.Count + 1], new double[ids.Count + 1]);
        for (int voxel = 0; voxel < winners.Length; voxel++)
        {
            voxels[(int)winners[voxel]]++;
            sums[(int)winners[voxel]] += shares[voxel];
        }

        return
        [
            .. ids.Select((id, i) => new LabelVolume(id, voxels[i + 1], voxels[i + 1] * Grid.VoxelVolume, sums[i + 1] / voxels[i + 1])),
        ];
    }

    /// <summary>A label's share of the votes at each voxel, from 0 to 1.</summary>
    public Image Probability(long id)
    {
        var image = new Image(Grid, HostMemory.Uninitialised<float>(Grid.Count));
        Array.Clear(image.Voxels);
        tallies
            .GetValueOrDefault(id)
            ?.EachRow(Grid, (start, votes) =>
            {
                for (int x = 0; x < votes.Length; x++)
                    image.Voxels[start + x] = votes[x] > 0 ? votes[x] / totals[start + x] : 0;
            });
        return image;
    }

    /// <summary>Adds one voter.</summary>
    /// <param name="labels">Its votes.</param>
    /// <param name="weights">At each voxel; by default 1.</param>
    /// <param name="known">From 1 inside its mask and its field of view to 0 outside; by default 1.</param>
    [MethodImpl(AggressiveOptimization)]
    internal void Add(LabelMap labels, float[]? weights = null, float[]? known = null)
    {
        float[] indices = labels.Indices.Voxels;
        abstained ??= known is null ? null : new float[Grid.Count];
        var boxes = new VoxelBox[labels.Palette.Length];
        Array.Fill(boxes, VoxelBox.Empty);
        EachRun(indices, (index, x, end, y, z) => boxes[index] = boxes[index].Union(new(x, y, z, end, y + 1, z + 1)));
        Tally?[] own = [.. boxes.Select((box, index) => box.IsEmpty ? null : Covering(labels.Palette[index], box))];
        EachRun(indices, (index, x, end, y, z) =>
        {
            Span<float> votes = own[index]!.Row(y, z)[(x - own[index]!.Box.X)..];
            for (int i = 0, start = Grid.IndexOf(x, y, z); i < end - x; i++)
            {
                float whole = weights is null ? 1 : weights[start + i],
                    weight = known is null ? whole : whole * known[start + i];
                votes[i] += weight;
                totals[start + i] += weight;
                if (known is not null && labels.Palette[index] == 0)
                    abstained![start + i] += whole - weight;
            }
        });
    }

    /// <summary>Gives what adds a vote for a label at a voxel within a box. It holds until that label is asked for again.</summary>
    internal Action<int, int, int, float> Urn(long id, VoxelBox box)
    {
        Tally tally = Covering(id, box);
        return (x, y, z, weight) =>
        {
            tally.Row(y, z)[x - tally.Box.X] += weight;
            totals[Grid.IndexOf(x, y, z)] += weight;
        };
    }

    /// <summary>Where a mask is 0, nobody voted.</summary>
    internal void KeepWithin(float[] mask)
    {
        foreach (Tally tally in tallies.Values)
        {
            tally.EachRow(Grid, (start, votes) =>
            {
                for (int x = 0; x < votes.Length; x++)
                    votes[x] *= mask[start + x];
            });
        }
    }

    /// <summary>
    /// The most votes give the most voxels right, but wear small and thin labels away. A voxel raises a label's expected Dice by its
    /// probability less half that Dice, over the label's size; from now on a close vote goes by that, with the size's root. The border with 0 stays
    /// as voted, since 0 has no Dice to lose and every label would swell.
    /// </summary>
    internal LabelVotes WeighByOverlap()
    {
        // So that a few voxels do not outweigh everything.
        const double LeastSize = 50;
        (float Hurdle, float Stake) Of(LabelVolume label)
        {
            double sizes = label.Voxels;
            tallies[label.Id]
                .EachRow(Grid, (start, votes) =>
                {
                    for (int x = 0; x < votes.Length; x++)
                        sizes += votes[x] > 0 ? votes[x] / totals[start + x] : 0;
                });
            return ((float)(label.Voxels * label.Confidence / sizes), (float)(1 / Math.Sqrt(sizes + LeastSize)));
        }

        overlaps = [default, .. Volumes().Select(Of)];
        return this;
    }

    /// <summary>After the last voter: counts the votes for 0 that lie in the <see cref="MaskRim"/>.</summary>
    internal LabelVotes Close()
    {
        if (abstained is not { } outside)
            return this;
        bool[] rim = MaskRim.Of(Grid, totals, outside);
        Covering(0, VoxelBox.Whole(Grid))
            .EachRow(Grid, (start, votes) =>
            {
                for (int x = 0; x < votes.Length; x++)
                {
                    float weight = rim[start + x] && totals[start + x] > 0 ? outside[start + x] : 0;
                    votes[x] += weight;
                    totals[start + x] += weight;
                }
            });
        abstained = null;
        return this;
    }

    /// <summary>Each voxel's winner, as its place after 0 in <see cref="Ids"/>, and its share of the votes.</summary>
    private (float[] Winners, float[] Shares) Count()
    {
        (long[] palette, var winners, var most) = ([0, .. Ids], new float[Grid.Count], new float[Grid.Count]);
        foreach ((long id, Tally tally) in tallies)
        {
            int index = Array.IndexOf(palette, id);
            tally.EachRow(Grid, (start, votes) =>
            {
                for (int x = 0; x < votes.Length; x++)
                {
                    if (votes[x] > most[start + x])
                        (most[start + x], winners[start + x]) = (votes[x], index);
                }
            });
        }

        for (int voxel = 0; voxel < most.Length; voxel++)
            most[voxel] = most[voxel] > 0 ? Math.Min(most[voxel] / totals[voxel], 1) : 0;
        if (overlaps is not null)
            Recount(overlaps, palette, winners, most);
        return (winners, most);
    }

    private void Recount((float Hurdle, float Stake)[] by, long[] palette, float[] winners, float[] shares)
    {
        // A rival needs this share of the most votes.
        const float Close = 0.5f;
        float[] most = [.. shares];
        float Gain(int label, float share) => (share - by[label].Hurdle) * by[label].Stake;
        for (int label = 1; label < palette.Length; label++)
        {
            tallies[palette[label]]
                .EachRow(Grid, (start, votes) =>
                {
                    for (int x = 0, voxel = start; x < votes.Length; x++, voxel++)
                    {
                        if (
                            votes[x] > 0
                            && winners[voxel] > 0
                            && votes[x] / totals[voxel] is var share
                            && share > Close * most[voxel]
                            && Gain(label, share) > Gain((int)winners[voxel], shares[voxel])
                        )
                            (winners[voxel], shares[voxel]) = (label, Math.Min(share, 1));
                    }
                });
        }
    }

    private void EachRun(float[] indices, Action<int, int, int, int, int> run)
    {
        for (int row = 0; row < Grid.SizeY * Grid.SizeZ; row++)
        {
            ReadOnlySpan<float> line = indices.AsSpan(row * Grid.SizeX, Grid.SizeX);
            for (int x = 0, end; x < line.Length; x = end)
            {
                for (end = x + 1; end < line.Length && line[end] == line[x];)
                    end++;
                run((int)line[x], x, end, row % Grid.SizeY, row / Grid.SizeY);
            }
        }
    }

    private Tally Covering(long id, VoxelBox box)
    {
        Tally? old = tallies.GetValueOrDefault(id);
        if (old is not null && old.Box.Union(box) == old.Box)
            return old;
        var grown = new Tally(box.Grown(2, 2, 2).Union(old?.Box ?? box).Intersect(VoxelBox.Whole(Grid)));
        for (int z = old?.Box.Z ?? 0; z < old?.Box.EndZ; z++)
        {
            for (int y = old.Box.Y; y < old.Box.EndY; y++)
                old.Row(y, z).CopyTo(grown.Row(y, z)[(old.Box.X - grown.Box.X)..]);
        }
        return tallies[id] = grown;
    }

    private sealed class Tally(VoxelBox box)
    {
        private readonly float[] votes = new float[box.Count];

        public VoxelBox Box => box;

        public Span<float> Row(int y, int z) => votes.AsSpan(((z - box.Z) * box.SizeY + y - box.Y) * box.SizeX, box.SizeX);

        /// <summary>Gives each row with the index of its first voxel in the grid.</summary>
        public void EachRow(Grid grid, Action<int, Span<float>> use)
        {
            for (int z = box.Z; z < box.EndZ; z++)
            {
                for (int y = box.Y; y < box.EndY; y++)
                    use(grid.IndexOf(box.X, y, z), Row(y, z));
            }
        }
    }
}
