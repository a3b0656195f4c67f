namespace Gpu.Registration;

/// <summary>The labelled parts of a study's mask, and each subject's value in them.</summary>
internal sealed class StudyRegions
{
    /// <summary>For each place, its region from 1; 0 for none.</summary>
    private readonly int[] regionOf;

    /// <param name="mask">The places.</param>
    /// <param name="labels">On its grid; null for no regions.</param>
    public StudyRegions(StudyMask mask, LabelMap? labels)
    {
        long[] own = Array.ConvertAll(mask.Voxels, voxel => labels?[voxel] ?? 0);
        KeyValuePair<long, int>[] sizes = [.. own.Where(id => id != 0).CountBy(id => id).OrderBy(region => region.Key)];
        (Ids, Sizes) = (Array.ConvertAll(sizes, region => region.Key), Array.ConvertAll(sizes, region => region.Value));
        regionOf = Array.ConvertAll(own, id => id == 0 ? 0 : Array.BinarySearch(Ids, id) + 1);
    }

    public long[] Ids { get; }

    /// <summary>In voxels.</summary>
    public int[] Sizes { get; }

    public long LabelAt(int place) => regionOf[place] == 0 ? 0 : Ids[regionOf[place] - 1];

    /// <summary>Each region's mean, or for logarithms of volumes that of its whole volume; NaN where the subject lacks much of it.</summary>
    public float[] Means(float[] values, bool areLogVolumes)
    {
        (var sums, var counts) = (new double[Ids.Length], new int[Ids.Length]);
        for (int place = 0; place < values.Length; place++)
        {
            if (regionOf[place] - 1 is >= 0 and int region && float.IsFinite(values[place]))
                (sums[region], counts[region]) = (
                    sums[region] + (areLogVolumes ? MathF.Exp(values[place]) : values[place]),
                    counts[region] + 1
                );
        }

        double Mean(int region) => counts[region] < ObservedFit.LeastCoverage * Sizes[region] ? double.NaN : sums[region] / counts[region];
        return [.. Ids.Select((_, region) => (float)(areLogVolumes ? Math.Log(Mean(region)) : Mean(region)))];
    }
}
