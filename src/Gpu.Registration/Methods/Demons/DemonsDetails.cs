namespace Gpu.Registration;

/// <summary>The intensity relation that <see cref="DemonsMethod"/> ended with, in the images' own units.</summary>
public sealed record DemonsDetails : MethodDetails
{
    internal DemonsDetails() { }

    /// <summary>The model used; never <see cref="IntensityModel.Auto"/>.</summary>
    public IntensityModel Intensity { get; internal init; }

    /// <summary>The moving intensities at which the curves are given.</summary>
    public IReadOnlyList<double> MovingIntensities { get; internal init; } = [];

    /// <summary>No, one or two curves of fixed intensities.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Curves { get; internal init; } = [];

    /// <summary>For each moving intensity, the share of voxels that follow the second curve.</summary>
    public IReadOnlyList<double> SecondShares { get; internal init; } = [];

    /// <summary>The standard deviation of the fixed intensities about the curves.</summary>
    public double Noise { get; internal init; }

    /// <summary>Whether the curves explained the fixed image so loosely that the field was kept stiffer.</summary>
    public bool IsCautious { get; internal init; }

    /// <summary>Counts by fixed intensity, then moving intensity.</summary>
    internal int[][] Histogram { get; init; } = [];

    internal (double Low, double High) FixedRange { get; init; }

    internal override JointHistogram JointHistogram =>
        new(
            Histogram,
            FixedRange,
            (MovingIntensities[0], MovingIntensities[^1]),
            [
                .. Curves.Select(
                    (curve, which) =>
                        curve
                            .Select(
                                (value, i) =>
                                    (
                                        value,
                                        SecondShares.Count == 0 ? 1
                                        : which == 0 ? 1 - SecondShares[i]
                                        : SecondShares[i]
                                    )
                            )
                            .ToArray()
                ),
            ],
            Intensity.ToString().ToLowerInvariant()
        );

    internal override JsonObject Describe() =>
        new()
        {
            ["intensity"] = Intensity.ToString().ToLowerInvariant(),
            ["cautious"] = IsCautious,
            ["noise"] = Json.Number(Noise),
            ["movingIntensities"] = Json.Numbers(MovingIntensities),
            ["curves"] = new JsonArray([.. Curves.Select(Json.Numbers)]),
            ["secondShares"] = Json.Numbers(SecondShares),
            ["fixedRange"] = Json.Numbers([FixedRange.Low, FixedRange.High]),
            ["jointHistogram"] = new JsonArray([.. Histogram.Select(row => Json.Numbers(row.Select(count => (double)count)))]),
        };
}
