namespace Gpu.Registration;

/// <summary>What a deformable method gets, after the linear stage.</summary>
internal sealed record DeformableProblem(PreparedImage Fixed, PreparedImage Moving, Affine Linear, Quality Quality, RunLog Log)
{
    /// <summary>
    /// An earlier result for nearly the same fixed image; its affine part is <see cref="Linear"/>.
    /// A method that can continue from it runs only its last level.
    /// </summary>
    public Mapping? Start { get; init; }

    /// <summary>What the search for large motion found; its affine part is <see cref="Linear"/>. The coarsest level starts from it.</summary>
    public Mapping? Rough { get; init; }

    /// <summary>What a descent starts from: the search's field, an earlier result, or the linear map.</summary>
    public Mapping First => Rough ?? Start ?? new(Linear);

    /// <summary>The share of what the search found that <see cref="Rough"/> holds; 0 without it.</summary>
    public double RoughShare { get; init; }

    /// <summary>How far the tissue had to move after the linear stage; zero where nobody looked.</summary>
    public Motion Motion { get; init; }

    /// <summary>The first is <see cref="Fixed"/> with <see cref="Moving"/>.</summary>
    public IReadOnlyList<Channel> Channels { get; init; } = [new(Fixed, Moving)];

    /// <summary>The user's initial field, which the moving image has already been through.</summary>
    public DisplacementField? Prewarp { get; init; }

    /// <summary>False when the caller will not look at extra maps or details.</summary>
    public bool WantsDetails { get; init; } = true;

    public Device Device => Fixed.Device;

    /// <summary>The nominal spacings to work at, coarse to fine.</summary>
    public IReadOnlyList<double> Spacings
    {
        get => field ?? (Start is null ? Levels.Spacings(Fixed.Grid) : [Fixed.Grid.FinestSpacing]);
        init;
    }

    /// <summary>
    /// Runs a method level by level, carrying its field from each to the next. <paramref name="refine"/> improves the mapping
    /// in place, and reports the share of its level that is done; <paramref name="cost"/> is a level's work per voxel, and 0 skips it.
    /// </summary>
    public Mapping CoarseToFine(Func<double, double> cost, Action<Level, Mapping, Action<double>> refine) =>
        CoarseToFine(
            cost,
            (double spacing, Mapping mapping, Action<double> report) =>
            {
                using var level = new Level(Fixed, Moving, Linear, spacing);
                refine(level, mapping, report);
            }
        );

    /// <summary>The same for a method that makes its own levels, from their spacings.</summary>
    public Mapping CoarseToFine(Func<double, double> cost, Action<double, Mapping, Action<double>> refine)
    {
        double[] spacings = [.. Spacings.Where(spacing => cost(spacing) > 0)];
        double[] work = Array.ConvertAll(spacings, spacing => cost(spacing) * Pyramid.GridAt(Fixed.Grid, spacing).Count);
        Mapping mapping = (Rough ?? Start) is { Field.Grid: { } grid } given ? Device.Resample(given, grid) : new(Linear);
        try
        {
            for (int i = 0; i < spacings.Length; i++)
            {
                Grid level = Pyramid.GridAt(Fixed.Grid, spacings[i]);
                if (mapping.Field?.Grid != level)
                {
                    using Mapping coarser = mapping;
                    mapping = Device.Resample(coarser, level);
                }

                double before = work.Take(i).Sum(),
                    own = work[i],
                    total = work.Sum();
                refine(spacings[i], mapping, share => Log.Report((before + share * own) / total));
            }
            return mapping;
        }
        catch
        {
            mapping.Dispose();
            throw;
        }
    }
}
