using System.Runtime.Intrinsics.X86;

namespace Gpu.Registration;

/// <summary>
/// Threshold-free cluster enhancement (Smith and Nichols 2009): the integral, from 0 to a voxel's height h, of h² times the root of the
/// voxels in its cluster at h. Clusters join by faces, and each sign has its own. It is exact: the voxels are added from the highest down,
/// and between two of them no cluster changes. One instance serves one thread.
/// </summary>
internal sealed unsafe class Tfce(StudyMask mask)
{
    /// <summary>The voxels' cells lie all over the box, so their neighbours are fetched so many voxels ahead.</summary>
    private const int Ahead = 12;

    private readonly HeightOrder order = new(mask.Places);

    /// <summary>For each cell, the cluster that it joined, with its height's sign; 0 before that.</summary>
    private readonly int[] joined = HostMemory.Uninitialised<int>(mask.CellGrid.Count);

    /// <summary>In the order in which they were merged into others.</summary>
    private readonly List<int> merged = [];

    /// <summary>Numbered from 1; a peak begins one.</summary>
    private Part[] parts = new Part[2];

    /// <summary>For each part, the one that it now belongs to. Merges are so rare that they renumber, and finding takes one step.</summary>
    private int[] roots = new int[2];
    private int count;

    /// <summary>What one instance takes, where a quarter of the voxels are peaks.</summary>
    public static long Bytes(StudyMask mask) =>
        sizeof(int) * (long)mask.CellGrid.Count + (2L * sizeof(ulong) + sizeof(Part) / 4) * mask.Places;

    /// <summary>The largest enhanced height of either sign, which some peak has.</summary>
    public float Most(float[] heights)
    {
        Grow(heights, null);
        double most = 0;
        for (int part = 1; part <= count; part++)
            most = Math.Max(most, parts[part].Sum);
        return (float)(most / 3);
    }

    /// <summary>Each place's enhanced height, with its sign.</summary>
    public float[] Of(float[] heights)
    {
        (var before, var enhanced) = (new double[joined.Length], new float[mask.Places]);
        Grow(heights, before);
        foreach ((int place, int cell) in mask.Cells.Index())
        {
            if (joined[cell] != 0)
                enhanced[place] = (float)(Math.Sign(joined[cell]) * Math.Max(parts[Math.Abs(joined[cell])].Sum - before[cell], 0) / 3);
        }

        return enhanced;
    }

    /// <summary>Not 0 where a neighbour has a cluster, and not the given one. A branch on this could not be predicted.</summary>
    [MethodImpl(AggressiveInlining)]
    private static int Other(int root, int only) => (root ^ only) & (-root >> 31);

    [MethodImpl(AggressiveInlining)]
    private static int Root(int* roots, int signed) => roots[signed & ~(signed >> 31)];

    /// <summary>Leaves each part's sum as three times its peak's enhanced height.</summary>
    /// <param name="heights">Of the places.</param>
    /// <param name="before">Gets, for each cell, what its part had summed when it joined.</param>
    [MethodImpl(Compile.Apart)]
    private void Grow(float[] heights, double[]? before)
    {
        ReadOnlySpan<ulong> sorted = order.Sort(heights, mask.Cells);
        Array.Clear(joined);
        merged.Clear();
        count = 0;
        for (int next = 0; next < sorted.Length;)
        {
            if (count + 1 == parts.Length)
            {
                Array.Resize(ref parts, 2 * parts.Length);
                Array.Resize(ref roots, parts.Length);
            }

            next = Add(sorted, next, before);
        }

        for (int part = 1; part <= count; part++)
        {
            if (roots[part] == part)
                parts[part].LowerTo(0);
        }

        for (int i = merged.Count - 1; i >= 0; i--)
            parts[merged[i]].Sum += parts[parts[merged[i]].Into].Sum;
    }

    /// <summary>Adds voxels until there is no room for another part, and returns the next one.</summary>
    [MethodImpl(Compile.Apart)]
    private int Add(ReadOnlySpan<ulong> sorted, int next, double[]? before)
    {
        nint row = mask.CellGrid.SizeX,
            slice = row * mask.CellGrid.SizeY;
        fixed (
            int* cells = joined,
                root = roots
        )
        fixed (Part* all = parts)
        {
            for (; next < sorted.Length && count + 1 < parts.Length; next++)
            {
                if (Sse.IsSupported && next + Ahead < sorted.Length)
                {
                    int* soon = cells + HeightOrder.Cell(sorted[next + Ahead]);
                    Sse.Prefetch0(soon);
                    Sse.Prefetch0(soon - row);
                    Sse.Prefetch0(soon + row);
                    Sse.Prefetch0(soon - slice);
                    Sse.Prefetch0(soon + slice);
                }

                (int cell, int sign) = (HeightOrder.Cell(sorted[next]), HeightOrder.Sign(sorted[next]));
                double height = HeightOrder.Height(sorted[next]),
                    cubed = height * height * height;
                int* at = cells + cell;
                int a = Root(root, at[-1] * sign),
                    b = Root(root, at[1] * sign),
                    c = Root(root, at[-row] * sign),
                    d = Root(root, at[row] * sign),
                    e = Root(root, at[-slice] * sign),
                    f = Root(root, at[slice] * sign),
                    own = a | b | c | d | e | f;
                if (own == 0)
                    (root[own = ++count], all[count]) = (count, new() { Members = 1, Last = count });
                else if ((Other(a, own) | Other(b, own) | Other(c, own) | Other(d, own) | Other(e, own) | Other(f, own)) != 0)
                    own = Merge([a, b, c, d, e, f], cubed);
                all[own].LowerTo(cubed);
                all[own].Size++;
                *at = own * sign;
                before?[cell] = all[own].Sum;
            }
        }

        return next;
    }

    /// <summary>Makes one cluster of a voxel's neighbours', and returns it.</summary>
    private int Merge(ReadOnlySpan<int> neighbours, double cubed)
    {
        int own = 0;
        foreach (int neighbour in neighbours)
        {
            int other = roots[neighbour];
            if (other == 0 || other == own)
                continue;
            if (parts[other].Members > parts[own].Members)
                (own, other) = (other, own);
            if (other == 0)
                continue;
            ref Part large = ref parts[own],
                small = ref parts[other];
            large.LowerTo(cubed);
            small.LowerTo(cubed);
            for (int member = other; member != 0; member = parts[member].Next)
                roots[member] = own;
            (parts[large.Last].Next, large.Last) = (other, small.Last);
            (large.Size, large.Members) = (large.Size + small.Size, large.Members + small.Members);
            // From here on it gains what the large one does.
            (small.Sum, small.Into) = (small.Sum - large.Sum, own);
            merged.Add(other);
        }

        return own;
    }

    /// <summary>A peak's cluster.</summary>
    private struct Part
    {
        /// <summary>Three times the integral from its peak down to the height whose cube is given.</summary>
        public double Sum,
            Cubed;

        /// <summary>Its voxels; and its parts, as a list from itself to the last.</summary>
        public int Size,
            Members,
            Next,
            Last;

        /// <summary>What it was merged into.</summary>
        public int Into;

        [MethodImpl(AggressiveInlining)]
        public void LowerTo(double cubed) => (Sum, Cubed) = (Sum + Math.Sqrt(Size) * (Cubed - cubed), cubed);
    }
}
