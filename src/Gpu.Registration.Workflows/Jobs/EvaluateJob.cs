namespace Gpu.Registration.Workflows;

/// <summary>Measures a transform against labels, images, landmarks or a true field, as <c>gpureg evaluate</c> does.</summary>
public sealed class EvaluateJob
{
    /// <summary>The transform from fixed to moving points. By default the identity.</summary>
    public string? Warp { get; init; }

    /// <summary>The true labels.</summary>
    public string? FixedLabels { get; init; }

    /// <summary>The labels to compare, taken from the nearest voxel.</summary>
    public string? MovingLabels { get; init; }

    /// <summary>With <see cref="Moving"/>, gives the mean squared error.</summary>
    public string? Fixed { get; init; }

    /// <summary>The image to compare, interpolated linearly.</summary>
    public string? Moving { get; init; }

    /// <summary>A table of pairs of points.</summary>
    public string? Landmarks { get; init; }

    /// <summary>The transform that the field error is measured against.</summary>
    public string? TrueWarp { get; init; }

    /// <summary>Count only the fixed voxels where this image is not zero.</summary>
    public string? Mask { get; init; }

    /// <summary>When set, the file to write.</summary>
    public string? Out { get; init; }

    /// <summary>By default JSON for a name that ends in .json, else CSV.</summary>
    public TableFormat? Format { get; init; }

    /// <summary>Takes every measure that the given files allow.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public Measurements Run(RunOptions? options = null)
    {
        using var run = new JobRun(options);
        InputException.Require((FixedLabels is null) == (MovingLabels is null), "--fixed-labels", "it goes together with --moving-labels");
        InputException.Require((Fixed is null) == (Moving is null), "--fixed", "it goes together with --moving");
        Outputs.Check(Out is null ? [] : [Out], Warp, FixedLabels, MovingLabels, Fixed, Moving, Landmarks, TrueWarp, Mask);
        var measured = new Measurements(Measure(run.OpenDevice(), run));
        InputException.Require(measured.Rows.Count > 0, "evaluate", "there is nothing to measure; see gpureg evaluate --help");
        if (Out is not null)
            AtomicFile.WriteText(
                Out,
                measured.ToText(Format ?? (Out.EndsWith(".json", StringComparison.OrdinalIgnoreCase) ? TableFormat.Json : TableFormat.Csv))
            );
        return measured;
    }

    private static (string, long?, double)[] Rows(string name, Distances d) =>
        [
            ($"{name}_count", null, d.Count),
            ($"{name}_mean_mm", null, d.Mean),
            ($"{name}_median_mm", null, d.Median),
            ($"{name}_p95_mm", null, d.Percentile95),
            ($"{name}_max_mm", null, d.Max),
        ];

    private List<(string, long?, double)> Measure(Device device, JobRun run)
    {
        Transform warp = Warp is null ? new AffineTransform(Affine.Identity) : TransformArguments.Read([Warp], device, null, run)[0];
        Image? mask = Mask is null ? null : run.Read(Mask);
        float[]? MaskOn(Grid grid) => Evaluation.MaskOn(device, mask, grid);
        List<(string, long?, double)> rows = [];
        if (FixedLabels is not null)
        {
            LabelMap truth = run.ReadLabels(FixedLabels),
                moving = run.ReadLabels(MovingLabels!),
                found = Resampler.Resample(
                    device,
                    moving,
                    truth.Grid,
                    ItkPlane.Lifted([warp], truth.Grid, moving.Grid),
                    Interpolation.Nearest
                );
            float[]? inside = MaskOn(truth.Grid);
            rows.Add(("mean_dice", null, Evaluation.MeanDice(truth, found, inside)));
            foreach (LabelOverlap o in Evaluation.Overlaps(truth, found, inside))
                rows.AddRange(
                    ("dice", o.Label, o.Dice),
                    ("sensitivity", o.Label, o.Sensitivity),
                    ("specificity", o.Label, o.Specificity),
                    ("total_performance", o.Label, o.TotalPerformance)
                );
        }
        if (Fixed is not null && run.Read(Fixed) is var target && run.Read(Moving!) is var source)
            rows.Add(
                (
                    "mse",
                    null,
                    Evaluation.MeanSquaredError(
                        target,
                        Resampler.Resample(device, source, target.Grid, ItkPlane.Lifted([warp], target.Grid, source.Grid)),
                        MaskOn(target.Grid)
                    )
                )
            );
        if (Landmarks is not null)
            rows.AddRange(Rows("landmark", Evaluation.LandmarkError(warp, LandmarkTable.Read(Landmarks))));
        if (TrueWarp is not null && TransformArguments.Read([TrueWarp], device, null, run)[0] is var trueWarp)
        {
            Grid grid = trueWarp.Domain
                ?? warp.Domain
                ?? mask?.Grid
                ?? throw new InputException("--true-warp", "two affine transforms need --mask to say where to compare them");
            rows.AddRange(Rows("field", Evaluation.FieldError(grid, warp, trueWarp, MaskOn(grid))));
        }
        if (
            warp is not AffineTransform
            && warp.ToField() is var field
            && Evaluation.Summarise(JacobianMap.Of(device, field), MaskOn(field.Grid)) is var j
        )
            rows.AddRange(
                ("jacobian_min", null, j.Min),
                ("jacobian_max", null, j.Max),
                ("jacobian_mean", null, j.Mean),
                ("jacobian_sd_log", null, j.SdOfLog),
                ("folded_voxels", null, j.Folded)
            );
        return rows;
    }
}
