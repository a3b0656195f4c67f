namespace Gpu.Registration;

/// <summary>Weighted votes of several label maps on one grid. Each label takes memory only for the box in which it occurs.</summary>
public sealed class LabelVotes
{
    private readonly SortedDictionary<long, Tally> tallies = [];
    private readonly float[] totals;

    /// <summary>The votes for 0 that were cast outside the voters' masks, until <see cref="Close"/>.</summary>
    private float[]? abstained;

    internal LabelVotes(Grid grid) => (Grid, totals) = (grid, new float[grid.Count]);

    /// <summary>Where the voxels lie.</summary>
    public Grid Grid { get; }

    /// <summary>The labels other than 0 that got a vote, in rising order.</summary>
    public IReadOnlyList<long> Ids => [.. tallies.Keys.Where(id => id != 0)];

    /// <summary>How the registrations behind a segmentation went. An atlas lists its own under its subjects.</summary>
    public IReadOnlyList<RegistrationSummary> Registrations { get; internal set; } = [];

    /// <summary>The label with the most votes at each voxel. Ties go to the lower id.</summary>
    public LabelMap Majority()
    {
        long[] palette = [0, .. Ids];
        var winners = new Image(Grid);
        var most = new float[Grid.Count];
        foreach ((long id, Tally tally) in tallies)
        {
            int index = Array.IndexOf(palette, id);
            tally.EachRow(
                Grid,
                (start, votes) =>
                {
                    for (int x = 0; x < votes.Length; x++)
                    {
                        if (votes[x] > most[start + x])
                            (most[start + x], winners.Voxels[start + x]) = (votes[x], index);
                    }
                }
            );
        }
        return new(winners, palette);
    }

    /// <summary>A label's share of the votes at each voxel, from 0 to 1.</summary>
    public Image Probability(long id)
    {
        var image = new Image(Grid, HostMemory.Uninitialised<float>(Grid.Count));
        Array.Clear(image.Voxels);
        tallies
            .GetValueOrDefault(id)
            ?.EachRow(
                Grid,
                (start, votes) =>
                {
                    for (int x = 0; x < votes.Length; x++)
                        image.Voxels[start + x] = votes[x] > 0 ? votes[x] / totals[start + x] : 0;
                }
            );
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
        EachRun(
            indices,
            (index, x, end, y, z) =>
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
            }
        );
    }

    /// <summary>After the last voter: counts the votes for 0 that lie in the <see cref="MaskRim"/>.</summary>
    internal LabelVotes Close()
    {
        if (abstained is not { } outside)
            return this;
        bool[] rim = MaskRim.Of(Grid, totals, outside);
        Covering(0, VoxelBox.Whole(Grid))
            .EachRow(
                Grid,
                (start, votes) =>
                {
                    for (int x = 0; x < votes.Length; x++)
                    {
                        float weight = rim[start + x] && totals[start + x] > 0 ? outside[start + x] : 0;
                        votes[x] += weight;
                        totals[start + x] += weight;
                    }
                }
            );
        abstained = null;
        return this;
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
