using static Gpu.Registration.ValueTable;

namespace Gpu.Registration;

/// <summary>
/// The design's fit at each place of a table, in doubles and to those subjects who have a value there.
/// It leaves the table as <see cref="PermutedFitKernel"/> reads it: residuals from the covariates, of length 1, tile by tile.
/// </summary>
internal sealed class ObservedFit
{
    /// <summary>A place is tested if this share of the subjects has a value there.</summary>
    public const double LeastCoverage = 0.9;

    /// <summary>An absent subject's residual. It adds nothing to a sum, and no other residual has these bits.</summary>
    private const float Absent = -0f;

    private readonly StudyDesign design;
    private readonly ValueTable table;
    private readonly LeastSquares ofAll;
    private readonly float[] lengths;

    private ObservedFit(StudyDesign design, ValueTable table)
    {
        (this.design, this.table, ofAll) = (design, table, LeastSquares.OfAll(design));
        float[] Each() => new float[table.Places];
        (Statistics, Means, Counts, lengths, Effects) = (
            Each(),
            Each(),
            Each(),
            Each(),
            Array.ConvertAll(design.TestedColumns, _ => Each())
        );
        (Comparable, IsTested, Misfits) = (Each(), new bool[table.Places], new double[design.Subjects]);
    }

    /// <summary>t, or the root of F; 0 where nothing was tested.</summary>
    public float[] Statistics { get; }

    /// <summary>
    /// The same as a relabelling gets it, with the absent in the model at a residual of 0. Only this may be held to the relabellings:
    /// those zeros shorten their tails, so that the fit without the absent would stand out by chance.
    /// </summary>
    public float[] Comparable { get; }

    /// <summary>For each tested column.</summary>
    public float[][] Effects { get; }

    public float[] Means { get; }

    /// <summary>The subjects who have a value.</summary>
    public float[] Counts { get; }

    public bool[] IsTested { get; }

    /// <summary>Each subject's shares of the squared residuals, summed over the places.</summary>
    public double[] Misfits { get; }

    /// <param name="design">The model.</param>
    /// <param name="table">A value that is not finite is absent.</param>
    /// <param name="threads">The most to use.</param>
    /// <param name="progress">Gets the share that is done.</param>
    /// <param name="cancellation">Stops it.</param>
    public static ObservedFit Of(StudyDesign design, ValueTable table, int threads, Action<double> progress, CancellationToken cancellation)
    {
        var fit = new ObservedFit(design, table);
        float[] residuals = HostMemory.Uninitialised<float>(table.ChunkFloats);
        double[][] misfits = [.. Enumerable.Range(0, table.ChunkPlaces / Tile).Select(_ => new double[design.Subjects])];
        foreach ((int chunk, float[] values) in table.Read(cancellation))
        {
            Workers.For(misfits.Length, threads, (tile, _) =>
            {
                Span<float> own = residuals.AsSpan(tile * design.Subjects * Tile, design.Subjects * Tile);
                for (int subject = 0; subject < design.Subjects; subject++)
                    values.AsSpan(subject * table.ChunkPlaces + tile * Tile, Tile).CopyTo(own[(subject * Tile)..]);
                fit.FitTile(own, chunk * table.ChunkPlaces + tile * Tile, misfits[tile]);
            });
            table.Write(chunk, residuals);
            progress((chunk + 1.0) / table.Chunks);
        }

        for (int subject = 0; subject < design.Subjects; subject++)
            fit.Misfits[subject] = misfits.Sum(ofTile => ofTile[subject]);
        return fit;
    }

    /// <summary>For each set of places, every subject's mean there, with the covariates taken out; NaN where it has no value.</summary>
    /// <param name="setOf">Each place's set, from 1; 0 for none.</param>
    /// <param name="sets">How many there are.</param>
    /// <param name="cancellation">Stops it.</param>
    public double[][] AdjustedMeans(int[] setOf, int sets, CancellationToken cancellation)
    {
        double[][] Each() => [.. Enumerable.Range(0, sets).Select(_ => new double[design.Subjects])];
        (double[][] sums, double[][] counts, var means, var sizes) = (Each(), Each(), new double[sets], new int[sets]);
        foreach ((int chunk, float[] residuals) in sets == 0 ? [] : table.Read(cancellation))
        {
            for (int i = 0, place = chunk * table.ChunkPlaces; i < table.ChunkPlaces && place < table.Places; i++, place++)
            {
                if (setOf[place] - 1 is not (>= 0 and int set))
                    continue;
                (means[set], sizes[set]) = (means[set] + Means[place], sizes[set] + 1);
                for (int subject = 0; subject < design.Subjects; subject++)
                {
                    float residual = residuals[(i / Tile * design.Subjects + subject) * Tile + i % Tile];
                    sums[set][subject] += residual * lengths[place];
                    counts[set][subject] += residual == 0 && float.IsNegative(residual) ? 0 : 1;
                }
            }
        }

        return
        [
            .. sums.Select(
                (own, set) => LeastSquares.Adjusted(design, [.. own.Zip(counts[set], (sum, count) => sum / count)], means[set] / sizes[set])
            ),
        ];
    }

    [MethodImpl(Compile.Apart)]
    private void FitTile(Span<float> tile, int firstPlace, double[] misfits)
    {
        int subjects = design.Subjects;
        (var values, var effects, var isAbsent) = (new double[subjects], new double[Effects.Length], new bool[subjects]);
        (bool[] wereAbsent, LeastSquares? partial) = ([], null);
        for (int x = 0, place = firstPlace; x < Tile && place < table.Places; x++, place++)
        {
            (int count, double sum) = (0, 0);
            for (int i = 0; i < subjects; i++)
            {
                isAbsent[i] = !float.IsFinite(tile[i * Tile + x]);
                values[i] = isAbsent[i] ? 0 : tile[i * Tile + x];
                (count, sum) = (count + (isAbsent[i] ? 0 : 1), sum + values[i]);
            }

            (Counts[place], Means[place]) = (count, (float)(sum / Math.Max(count, 1)));
            bool isCovered = count >= LeastCoverage * subjects - 1e-9;
            // Neighbours mostly lack the same subjects.
            if (count < subjects && isCovered && !isAbsent.AsSpan().SequenceEqual(wereAbsent))
                partial = LeastSquares.Of(design, wereAbsent = [.. isAbsent]);
            LeastSquares? fit =
                count == subjects ? ofAll
                : isCovered ? partial
                : null;
            (double statistic, double length) = fit?.FitInPlace(values, effects) ?? default;
            (Statistics[place], lengths[place], IsTested[place]) = ((float)statistic, (float)length, fit is not null);
            for (int c = 0; fit is not null && c < effects.Length; c++)
                Effects[c][place] = (float)effects[c];
            Comparable[place] = (float)(length > 0 && fit != ofAll ? ofAll.FitInPlace(values, effects).Statistic : statistic);
            double scale = length > 0 ? 1 / length : 0;
            for (int i = 0; i < subjects; i++)
            {
                float residual = (float)(values[i] * scale);
                tile[i * Tile + x] =
                    isAbsent[i] ? Absent
                    : residual == 0 ? 0
                    : residual;
                misfits[i] += residual * residual;
            }
        }
    }
}
