namespace Gpu.Registration;

/// <summary>A volume of whole-numbered labels, where 0 is background. Ids of any size survive resampling exactly.</summary>
public sealed class LabelMap
{
    /// <summary>Creates a label map from one id a voxel, x fastest.</summary>
    public LabelMap(Grid grid, ReadOnlySpan<long> labels)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(labels.Length, grid.Count);
        var distinct = new HashSet<long>();
        for (int i = 0; i < labels.Length; i++)
        {
            if (i == 0 || labels[i] != labels[i - 1])
                distinct.Add(labels[i]);
        }
        distinct.Remove(0);
        if (distinct.Count >= 1 << 24)
            throw new ArgumentException("A label map holds fewer than 2^24 distinct labels.", nameof(labels));
        Palette = [0, .. distinct.Order()];
        var indices = new float[labels.Length];
        for (int i = 0; i < labels.Length; i++)
            indices[i] = i > 0 && labels[i] == labels[i - 1] ? indices[i - 1] : IndexOf(labels[i]);
        Indices = new(grid, indices);
    }

    internal LabelMap(Image indices, long[] palette) => (Indices, Palette) = (indices, palette);

    /// <summary>Where the voxels lie.</summary>
    public Grid Grid => Indices.Grid;

    /// <summary>What messages call this map; readers set it to the file's path.</summary>
    public string? Name { get; init; }

    /// <summary>Doubts about the file that this was read from, such as a missing orientation.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The ids other than 0, in rising order. A resampled map keeps its source's list.</summary>
    public IReadOnlyList<long> Ids => new ArraySegment<long>(Palette, 1, Palette.Length - 1);

    /// <summary>Each voxel's place in <see cref="Palette"/>: small numbers, which floats hold exactly.</summary>
    internal Image Indices { get; }

    /// <summary>0, then <see cref="Ids"/>.</summary>
    internal long[] Palette { get; }

    /// <summary>The label of a voxel.</summary>
    public long this[int x, int y, int z] => this[Grid.IndexOf(x, y, z)];

    internal long this[int index] => Palette[(int)Indices.Voxels[index]];

    /// <summary>The ids as intensities. Those beyond 2^24 are rounded.</summary>
    public Image ToImage() =>
        new(Grid, Array.ConvertAll(Indices.Voxels, index => (float)Palette[(int)index])) { Name = Name, Warnings = Warnings };

    /// <summary>Cubic millimetres of each label that occurs, other than 0.</summary>
    internal Dictionary<long, double> Volumes()
    {
        var counts = new int[Palette.Length];
        foreach (float index in Indices.Voxels)
            counts[(int)index]++;
        return Palette
            .Zip(counts)
            .Skip(1)
            .Where(pair => pair.Second > 0)
            .ToDictionary(pair => pair.First, pair => pair.Second * Grid.VoxelVolume);
    }

    /// <summary>An id's place in <see cref="Palette"/>; negative when absent.</summary>
    internal int IndexOf(long id) => id == 0 ? 0 : Array.BinarySearch(Palette, 1, Palette.Length - 1, id);
}
