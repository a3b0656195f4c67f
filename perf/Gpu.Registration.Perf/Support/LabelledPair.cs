namespace Gpu.Registration.Perf;

/// <summary>A row of a table of pairs, in memory.</summary>
internal sealed record LabelledPair(Image Fixed, LabelMap FixedLabels, Image Moving, LabelMap MovingLabels)
{
    /// <summary>Each row's fixed image, fixed labels, moving image and moving labels.</summary>
    public static IEnumerable<string[]> Paths(string path)
    {
        string[] columns = ["fixed", "fixed_labels", "moving", "moving_labels"];
        var table = Table.Read(path, columns);
        string folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
        return table.Rows.Select(row => Array.ConvertAll(columns, column => Path.Combine(folder, table.Cell(row, column))));
    }

    public static LabelledPair Read(string[] paths) =>
        new(ImageFile.Read(paths[0]), ImageFile.ReadLabels(paths[1]), ImageFile.Read(paths[2]), ImageFile.ReadLabels(paths[3]));

    /// <summary>By nearest neighbour, on a grid of the fixed image's space.</summary>
    public double Dice(Device device, Transform warp, Grid grid) =>
        Evaluation.MeanDice(
            Resampler.Resample(device, FixedLabels, grid, [], Interpolation.Nearest),
            Resampler.Resample(device, MovingLabels, grid, [warp], Interpolation.Nearest)
        );
}
