namespace Gpu.Registration.Cli;

internal enum TableFormat
{
    Csv,
    Json,
}

[Verb("evaluate", HelpText = "Measure a transform against labels, images, landmarks or a true field.")]
[Example("evaluate --warp result/warp.nii.gz --fixed-labels a-labels.nii.gz --moving-labels b-labels.nii.gz")]
[Example("evaluate --warp result/warp.nii.gz --true-warp true-warp.nii.gz --mask labels.nii.gz --out errors.json")]
internal sealed class EvaluateCommand : ComputeCommand
{
    [Option(
        "warp",
        MetaValue = "TRANSFORM",
        HelpText = "From fixed to moving points; moving inputs go through it. A field also gets Jacobian statistics. Default: the identity."
    )]
    public string? Warp { get; set; }

    [Option(
        "fixed-labels",
        MetaValue = "IMAGE",
        HelpText = "The true labels. With --moving-labels: Dice, sensitivity, specificity and total performance for each label."
    )]
    public string? FixedLabels { get; set; }

    [Option("moving-labels", MetaValue = "IMAGE", HelpText = "The labels to compare, taken from the nearest voxel.")]
    public string? MovingLabels { get; set; }

    [Option("fixed", MetaValue = "IMAGE", HelpText = "With --moving: the mean squared error.")]
    public string? Fixed { get; set; }

    [Option("moving", MetaValue = "IMAGE", HelpText = "The image to compare, interpolated linearly.")]
    public string? Moving { get; set; }

    [Option("landmarks", MetaValue = "TABLE", HelpText = LandmarkTable.Help)]
    public string? Landmarks { get; set; }

    [Option("true-warp", MetaValue = "TRANSFORM", HelpText = "The field error, in millimetres, is measured against this.")]
    public string? TrueWarp { get; set; }

    [Option("mask", MetaValue = "IMAGE", HelpText = "Count only the fixed voxels where this is not zero.")]
    public string? Mask { get; set; }

    [Option("out", MetaValue = "FILE", HelpText = "Where to write. Default: standard output.")]
    public string? Out { get; set; }

    [Option("format", HelpText = "Default: json for a name that ends in .json, else csv.")]
    public TableFormat? Format { get; set; }

    public override void Run(Terminal terminal)
    {
        InputException.Require((FixedLabels is null) == (MovingLabels is null), "--fixed-labels", "it goes together with --moving-labels");
        InputException.Require((Fixed is null) == (Moving is null), "--fixed", "it goes together with --moving");
        CheckOutputs(Out is null ? [] : [Out], Warp, FixedLabels, MovingLabels, Fixed, Moving, Landmarks, TrueWarp, Mask);
        using Device device = OpenDevice(terminal);
        List<(string Measure, long? Label, double Value)> rows = [.. Measure(device, terminal)];
        InputException.Require(rows.Count > 0, "evaluate", "there is nothing to measure; see gpureg evaluate --help");

        string text =
            (Format ?? (Out?.EndsWith(".json", StringComparison.OrdinalIgnoreCase) == true ? TableFormat.Json : TableFormat.Csv))
            == TableFormat.Csv
                ? TableWriter.ToText(
                    ["measure", "label", "value"],
                    rows.Select(row => (IEnumerable<object?>)[row.Measure, row.Label, row.Value])
                )
                : Reports.ToText(
                    Reports
                        .Start("gpureg-evaluation")
                        .With(AsJson(rows.Where(row => row.Label is null)))
                        .With(
                            new()
                            {
                                ["labels"] = new JsonArray([
                                    .. rows.Where(row => row.Label is not null)
                                        .GroupBy(row => row.Label)
                                        .Select(label => new JsonObject { ["label"] = label.Key }.With(AsJson(label))),
                                ]),
                            }
                        )
                );
        if (Out is null)
            terminal.Output.Write(text);
        else
            AtomicFile.WriteText(Out, text);
    }

    private static JsonObject AsJson(IEnumerable<(string Measure, long? Label, double Value)> rows) =>
        new(rows.Select(row => KeyValuePair.Create(row.Measure, Reports.Number(row.Value))));

    private static (string, long?, double)[] Rows(string name, Distances d) =>
        [
            ($"{name}_count", null, d.Count),
            ($"{name}_mean_mm", null, d.Mean),
            ($"{name}_median_mm", null, d.Median),
            ($"{name}_p95_mm", null, d.Percentile95),
            ($"{name}_max_mm", null, d.Max),
        ];

    private List<(string, long?, double)> Measure(Device device, Terminal terminal)
    {
        Transform warp = Warp is null ? new AffineTransform(Affine.Identity) : TransformArguments.Read([Warp], device, null, terminal)[0];
        Image? mask = Mask is null ? null : ImageFile.Read(Mask, null, terminal.Warnings);
        float[]? MaskOn(Grid grid) => mask is null ? null : PreparedImage.MaskValues(device, mask, grid);
        List<(string, long?, double)> rows = [];
        if (FixedLabels is not null)
        {
            LabelMap truth = ImageFile.ReadLabels(FixedLabels),
                found = Resampler.Resample(device, ImageFile.ReadLabels(MovingLabels!), truth.Grid, [warp], Interpolation.Nearest);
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
        if (Fixed is not null && ImageFile.Read(Fixed, null, terminal.Warnings) is var target)
            rows.Add(
                (
                    "mse",
                    null,
                    Evaluation.MeanSquaredError(
                        target,
                        Resampler.Resample(device, ImageFile.Read(Moving!, null, terminal.Warnings), target.Grid, [warp]),
                        MaskOn(target.Grid)
                    )
                )
            );
        if (Landmarks is not null)
            rows.AddRange(Rows("landmark", Evaluation.LandmarkError(warp, LandmarkTable.Read(Landmarks))));
        if (TrueWarp is not null && TransformArguments.Read([TrueWarp], device, null, terminal)[0] is var trueWarp)
        {
            Grid grid =
                (trueWarp as DisplacementField ?? warp as DisplacementField)?.Grid
                ?? mask?.Grid
                ?? throw new InputException("--true-warp", "two affine transforms need --mask to say where to compare them");
            rows.AddRange(Rows("field", Evaluation.FieldError(grid, warp, trueWarp, MaskOn(grid))));
        }
        if (warp is DisplacementField field && Evaluation.Summarise(JacobianMap.Of(device, field), MaskOn(field.Grid)) is var j)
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
