namespace Gpu.Registration;

/// <summary>What drives <see cref="LnccMethod"/>.</summary>
public enum DenseMetric
{
    /// <summary>Decide from the images, once they are roughly aligned.</summary>
    Auto,

    /// <summary>For one contrast: local correlation, and the squared difference after a smooth gain.</summary>
    Intensity,

    /// <summary>For two contrasts: squared correlation in small windows, whatever its sign.</summary>
    Correlation,

    /// <summary>For two modalities, or two contrasts and large motion: that correlation, and self-similarity descriptors.</summary>
    Descriptor,
}

/// <summary>
/// The default method: demons driven by squared local correlation, with Adam steps. It copes with intensity inhomogeneity
/// and inverted contrast.
/// </summary>
public sealed record LnccMethod : RegistrationMethod
{
    /// <inheritdoc/>
    public override string Name => "lncc";

    /// <summary>Multiplies the smoothing of the field: above 1 gives a stiffer warp, below 1 a freer one that may fold.</summary>
    public double Stiffness { get; init; } = 1;

    /// <summary>What drives it.</summary>
    public DenseMetric Metric { get; init; }

    /// <summary>When set, it drives the descent in place of <see cref="Metric"/>, which then only picks the field's stiffness.</summary>
    public CustomMetric? CustomMetric { get; init; }

    /// <summary>What the decisions start from. By default, the quality's tuning for two scans.</summary>
    internal LnccTuning? Tuning { get; init; }

    /// <summary>Replaces what the decisions give, for parameter searches.</summary>
    internal LnccSettings? Settings { get; init; }

    internal override string? CustomCode => CustomMetric?.ToString();

    internal override int WorkingVolumes => 21;

    internal override int BothWaysBelow => 2_600_000;

    internal override bool TakesChannels => true;

    internal override bool WeighsOutliers => true;

    internal override bool CanBeSymmetric => true;

    internal override IReadOnlyList<string> OutputFiles => [$"{MethodResult.OutliersName}.nii.gz"];

    internal override bool SearchesByDefault => true;

    internal override RegistrationMethod Rehearsal =>
        this with { Settings = new() { Iterations = (1, 1, 1), BothWays = (1, 1, 0) }, CustomMetric = null };

    internal override int OptionalVolumes(Quality quality, int channels, bool atMost) =>
        Metric == DenseMetric.Descriptor || (atMost && (Metric == DenseMetric.Auto || quality == Quality.Best))
            ? LnccSettings.DescriptorVolumes(channels)
            : 0;

    internal override double Coarsening(Quality quality) => quality == Quality.Fast ? Math.Sqrt(2) : 1;

    internal override void Validate() => StiffnessSetting.Validate(Stiffness);

    /// <summary>Measures, decides and solves.</summary>
    private protected override MethodResult Solve(DeformableProblem problem)
    {
        LnccTuning tuning = Tuning ?? new(LnccSettings.For(problem.Quality));
        using Mapping? look = problem.Start is null ? FirstLook(problem, LnccTuning.FirstLookAcross) : null;
        LnccEvidence seen = LnccEvidence.Of(problem, look, tuning.JudgesTrial);
        LnccChoice choice = LnccRules.Decide(seen, tuning, Metric, problem.Log.Decisions);
        int described = choice.Drives.Count(drive => drive.Metric == DenseMetric.Descriptor || choice.Settings.DescriptorWeight.Item3 > 0);
        Grid grid = problem.Fixed.Grid;
        long volumes = WorkingVolumes + LnccSettings.DescriptorVolumes(described);
        problem.Device.RequireMemory(volumes * grid.Count * sizeof(float), grid, problem.Fixed.Source.Name);
        choice = choice with { Settings = Settings ?? choice.Settings, Stiffness = Stiffness, Custom = CustomMetric };
        Mapping found = new LnccSolver(problem, choice, look ?? problem.Rough ?? problem.Start).Solve();
        using Volume? say = problem.WantsDetails ? OutlierWeights.Of(problem.Channels[0], found, problem.First, withMasks: true) : null;
        return new(found)
        {
            Outliers = say?.ComplementInPlace().ToImage(),
            Details = new LnccDetails { Metrics = [.. choice.Drives.Select(drive => drive.Metric)], IsSameAnatomy = choice.IsSameAnatomy },
        };
    }

    /// <summary>A short, stiff descent at the coarse levels, by the metric that assumes least.</summary>
    /// <param name="problem">The images.</param>
    /// <param name="across">It keeps to the levels with fewer voxels across the tissue.</param>
    internal static Mapping FirstLook(DeformableProblem problem, int across)
    {
        double size = problem.Fixed.Extent.Size;
        DeformableProblem coarse = problem with
        {
            Log = new(problem.Device),
            Spacings = [.. problem.Spacings.Where((spacing, i) => i == 0 || size / spacing < across)],
        };
        ChannelDrive[] drives = [.. problem.Channels.Select(_ => new ChannelDrive(DenseMetric.Correlation))];
        return new LnccSolver(coarse, new(drives, LnccSettings.ForFirstLook(problem.RoughShare)), null).Solve().UnfoldInPlace();
    }

    internal override IReadOnlyList<MethodSetting> NamedSettings() =>
        [
            StiffnessSetting.Of<LnccMethod>(m => m.Stiffness, (m, value) => m with { Stiffness = value }),
            MethodSetting.Of<LnccMethod, DenseMetric>(
                "metric",
                "What drives the field: intensity for one contrast, correlation for two, descriptor for two modalities.",
                m => m.Metric,
                (m, value) => m with { Metric = value }
            ),
        ];
}
