namespace Gpu.Registration;

/// <summary>
/// Lets a label map be the moving image. A polynomial through a few class numbers gives each class one intensity; painting each
/// label with its median does the same for any number of labels, and before interpolation can blend their ids.
/// </summary>
internal static class LabelPainter
{
    private const int MostLabels = 4096;

    /// <summary>Labels as evenly spaced values well above the background, which is all that mutual information needs.</summary>
    public static Image Ranked(Image labels)
    {
        string name = labels.Name ?? "the moving image";
        InputException.Require(
            Array.TrueForAll(labels.Voxels, value => float.IsInteger(value) || float.IsNaN(value)),
            name,
            "it holds fractional values, so it is not a label map"
        );
        var map = new LabelMap(labels.Grid, Array.ConvertAll(labels.Voxels, value => (long)value));
        InputException.Require(
            map.Ids.Count <= MostLabels,
            name,
            $"it holds {map.Ids.Count} distinct values; a moving label map may have {MostLabels}"
        );
        return new(labels.Grid, Array.ConvertAll(map.Indices.Voxels, index => index == 0 ? 0 : index + map.Ids.Count / 2))
        {
            Name = labels.Name,
        };
    }

    /// <summary>The ranked moving image, with each label at the median of the fixed intensities that map into it.</summary>
    public static PreparedImage Paint(DeformableProblem problem, Mapping mapping)
    {
        Image ranks = problem.Moving.Source;
        Grid lattice = problem.Fixed.Grid.EveryNth(problem.Fixed.Grid.Count > 500_000 ? 2 : 1);
        using Volume sparse = problem.Fixed.Pyramid.Finest.Warped(Mapping.Identity, lattice, Interpolation.Nearest, Outside.Border);
        float[] seen = sparse.ToArray(),
            under = problem.Device.Resample(ranks, mapping, lattice, Interpolation.Nearest, 0).Voxels;
        var paint = new float[(int)ranks.Voxels.Max() + 1];
        Array.Fill(paint, (float)problem.Fixed.Survey.MeanForeground);
        foreach (IGrouping<float, float> label in under.Zip(seen).GroupBy(pair => pair.First, pair => pair.Second))
            paint[(int)label.Key] = (float)Robust.Median([.. label.Select(value => (double)value)]);
        paint[0] = 0;
        return problem.Moving.WithValues(new Image(ranks.Grid, Array.ConvertAll(ranks.Voxels, rank => paint[(int)rank])));
    }
}
