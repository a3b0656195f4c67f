using System.Numerics;
using static Gpu.Registration.ValueTable;

namespace Gpu.Registration;

/// <summary>What chance gives at a table's places: the fit under many relabellings, of which only maxima and counts are kept.</summary>
internal sealed class NullDistribution
{
    /// <summary>A relabelling that gives the observed statistic again must count, however floats round it.</summary>
    private const float Tie = 0.999f;

    private readonly StudyDesign design;
    private readonly ValueTable table;
    private readonly float[] thresholds,
        mostStatistics,
        mostEnhanced;

    /// <summary>For each place, the relabellings that reached its observed statistic.</summary>
    private readonly int[] reached;

    private NullDistribution(StudyDesign design, ValueTable table, float[] observed, int permutations)
    {
        (this.design, this.table, mostStatistics, mostEnhanced) = (design, table, new float[permutations], new float[permutations]);
        (thresholds, reached) = (new float[table.Chunks * table.ChunkPlaces], new int[table.Chunks * table.ChunkPlaces]);
        for (int place = 0; place < observed.Length; place++)
            thresholds[place] = Tie * Math.Abs(observed[place]);
    }

    /// <param name="device">Fits the model.</param>
    /// <param name="design">The model.</param>
    /// <param name="table">As <see cref="ObservedFit"/> left it.</param>
    /// <param name="observed">That fit's statistics.</param>
    /// <param name="plan">How to draw.</param>
    /// <param name="progress">Gets the share that is done.</param>
    /// <param name="cancellation">Stops it.</param>
    public static NullDistribution Of(
        Device device,
        StudyDesign design,
        ValueTable table,
        float[] observed,
        PermutationPlan plan,
        Action<double> progress,
        CancellationToken cancellation
    )
    {
        var chance = new NullDistribution(design, table, observed, plan.Permutations);
        var relabelling = new Relabelling(design, plan.Seed);
        float[][] maps = [.. Enumerable.Range(0, plan.Batch).Select(_ => HostMemory.Uninitialised<float>(chance.reached.Length))];
        var enhancers = new Tfce?[plan.Enhancers];
        using var residuals = new ResidualChunks(device, table);
        for (int first = 0; first < plan.Permutations; first += plan.Batch)
        {
            int count = Math.Min(plan.Batch, plan.Permutations - first);
            void Report(double share) => progress((first + share * count) / plan.Permutations);
            chance.Fit(device, residuals, relabelling, maps[..count], share => Report(share / 2), cancellation);
            Workers.For(count, plan.Enhancers, (i, worker) =>
            {
                cancellation.ThrowIfCancellationRequested();
                chance.mostStatistics[first + i] = Largest(maps[i]);
                if (plan.Mask is { } mask)
                    chance.mostEnhanced[first + i] = (enhancers[worker] ??= new(mask)).Most(maps[i]);
            });
            Report(1);
        }

        Array.Sort(chance.mostStatistics);
        Array.Sort(chance.mostEnhanced);
        return chance;
    }

    public float UncorrectedP(int place) => P(reached[place]);

    /// <summary>Corrected for the family of places, by the largest statistic of each relabelling.</summary>
    public float POfStatistic(float statistic) => P(Reaching(mostStatistics, statistic));

    /// <summary>The same by the largest enhanced statistic.</summary>
    public float POfEnhanced(float enhanced) => P(Reaching(mostEnhanced, enhanced));

    /// <summary>For each place, the least false discovery rate at which it is found (Benjamini and Hochberg 1995).</summary>
    public Func<int, float> DiscoveryRates(bool[] isTested)
    {
        var places = new int[mostStatistics.Length + 1];
        for (int place = 0; place < isTested.Length; place++)
            places[reached[place]] += isTested[place] ? 1 : 0;
        (var rates, int family, float least) = (new float[places.Length], places.Sum(), 1);
        for (int count = places.Length - 1, rank = family; count >= 0; rank -= places[count--])
            rates[count] = least = places[count] == 0 ? least : Math.Min(least, P(count) * family / rank);
        return place => isTested[place] ? rates[reached[place]] : 1;
    }

    private static int Reaching(float[] sorted, float observed)
    {
        (int low, int high) = (0, sorted.Length);
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = sorted[middle] < Tie * Math.Abs(observed) ? (middle + 1, high) : (low, middle);
        }

        return sorted.Length - low;
    }

    private static float Largest(float[] map)
    {
        Vector<float> most = Vector<float>.Zero;
        for (int i = 0; i < map.Length; i += Vector<float>.Count)
            most = Vector.Max(most, Vector.Abs(new Vector<float>(map, i)));
        return Enumerable.Range(0, Vector<float>.Count).Max(lane => most[lane]);
    }

    /// <summary>The observed labelling counts as one of them, which keeps the test exact (Phipson and Smyth 2010).</summary>
    private float P(int reaching) => (float)Math.Max((reaching + 1.0) / (mostStatistics.Length + 1), design.LeastP);

    private void Fit(
        Device device,
        ResidualChunks residuals,
        Relabelling relabelling,
        float[][] maps,
        Action<double> progress,
        CancellationToken cancellation
    )
    {
        (float[] values, Grid grid) = relabelling.Next(maps.Length);
        int tiles = table.ChunkPlaces / Tile;
        using Volume basis = device.Upload(values, grid),
            target = device.Allocate(Grid.Plain(Tile, tiles, grid.SizeZ * PermutedFitKernel.Together), 2);
        var kernel = new PermutedFitKernel(grid.Shape, design.TestedColumns.Length, design.Freedom);
        foreach ((int chunk, Volume own) in residuals.OnDevice(cancellation))
        {
            device.Launch(kernel, new(Tile, grid.SizeZ, tiles), own, basis, target);
            using MappedVolume statistics = target.Component(0).Map(Access.Read);
            const int TilesAtOnce = 8;
            device.ForRanges(tiles, TilesAtOnce, (first, end) => Collect(statistics, first, end, chunk * table.ChunkPlaces, maps));
            progress((chunk + 1.0) / table.Chunks);
        }
    }

    [MethodImpl(Compile.Apart)]
    private void Collect(MappedVolume statistics, int firstTile, int endTile, int chunkStart, float[][] maps)
    {
        for (int i = 0; i < maps.Length; i++)
        {
            for (int tile = firstTile; tile < endTile; tile++)
            {
                Span<float> row = statistics.Row(tile, i);
                for (int x = 0, place = chunkStart + tile * Tile; x < Tile; x += Vector<float>.Count, place += Vector<float>.Count)
                {
                    var statistic = new Vector<float>(row[x..]);
                    statistic.CopyTo(maps[i], place);
                    Vector<int> minusOneIfReached = Vector.GreaterThanOrEqual(Vector.Abs(statistic), new Vector<float>(thresholds, place));
                    (new Vector<int>(reached, place) - minusOneIfReached).CopyTo(reached, place);
                }
            }
        }
    }
}

/// <summary>How a null distribution is drawn. Only the first two change it.</summary>
/// <param name="Permutations">How many.</param>
/// <param name="Seed">Of their draw.</param>
/// <param name="Batch">So many share one pass over the residuals.</param>
/// <param name="Enhancers">The threads that find maxima.</param>
/// <param name="Mask">Where the places lie; null for places without neighbours, which are not enhanced.</param>
internal sealed record PermutationPlan(int Permutations, int Seed, int Batch, int Enhancers, StudyMask? Mask);
