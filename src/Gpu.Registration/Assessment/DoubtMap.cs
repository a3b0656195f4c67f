using static Gpu.Registration.VerdictSettings;

namespace Gpu.Registration;

/// <summary>Where a result is in doubt. It finds the connected parts, and says where they lie.</summary>
/// <param name="Doubt">From 0 to 1, on a coarse grid.</param>
/// <param name="Tissue">By which their sizes and places are told.</param>
internal sealed record DoubtMap(Image Doubt, TissueExtent Tissue)
{
    /// <summary>The words for the low and the high end of each world axis.</summary>
    private static readonly (string Low, string High)[] Sides = [("right", "left"), ("front", "back"), ("bottom", "top")];

    private Grid Grid => Doubt.Grid;

    /// <summary>The largest first.</summary>
    /// <param name="labels">On any grid in the same space.</param>
    /// <param name="smallest">As a share of the tissue.</param>
    /// <param name="most">To list.</param>
    public DoubtfulRegion[] Regions(LabelMap? labels, double smallest = SmallestRegion, int most = MostRegions) =>
        [
            .. Parts()
                .Select(voxels => (Voxels: voxels, Weight: voxels.Sum(i => (double)Doubt.Voxels[i])))
                .Where(part => Share(part.Weight) >= smallest)
                .OrderByDescending(part => part.Weight)
                .Take(most)
                .Select(part => Describe(part.Voxels, part.Weight, labels)),
        ];

    /// <summary>With further doubt, on any grid.</summary>
    public DoubtMap With(Image more) => this with { Doubt = Image.Of(Grid, point => Math.Max(Doubt.At(point), more.At(point)), 1) };

    private double Share(double voxels) => voxels * Grid.CellSize / Math.Pow(Tissue.Size, Grid.Axes.Length);

    private DoubtfulRegion Describe(List<int> voxels, double weight, LabelMap? labels)
    {
        Vector3D centre = voxels.Aggregate(default(Vector3D), (sum, i) => sum + Grid.World(i) * Doubt.Voxels[i]) / weight;
        long[] ids = labels is null ? [] : LabelsIn(voxels, weight, labels);
        string where = Grid.Axes.Length == 3 ? Place(centre) : Invariant($"near ({centre.X:0.##}, {centre.Y:0.##})");
        return new()
        {
            Centre = centre,
            Size = weight * Grid.CellSize,
            Share = Share(weight),
            Labels = ids,
            Description =
                $"{Amount(weight * Grid.CellSize, Grid.Axes.Length)} {where}"
                + (ids.Length == 0 ? "" : $" (label{(ids.Length > 1 ? "s" : "")} {string.Join(", ", ids.Select(id => Invariant($"{id}")))})"),
        };
    }

    private static string Amount(double size, int dimensions)
    {
        const double Millilitre = 1000;
        return dimensions < 3 ? $"{Short(size)} mm²"
            : size < Millilitre ? $"{Short(size)} mm³"
            : $"{Short(size / Millilitre)} ml";
    }

    /// <summary>Two digits, and no exponent.</summary>
    private static string Short(double value) =>
        Invariant($"{double.Parse(Invariant($"{value:G2}"), System.Globalization.CultureInfo.InvariantCulture):0.#########}");

    private string Place(Vector3D centre)
    {
        string[] words =
        [
            .. from axis in Enumerable.Range(0, 3).Reverse()
               let off = (centre[axis] - Tissue.Centre[axis]) / Math.Sqrt(Tissue.Covariance[axis][axis])
               where Math.Abs(off) > OffCentre
               select off < 0 ? Sides[axis].Low : Sides[axis].High,
        ];
        return words.Length == 0 ? "in the middle" : "at the " + string.Join(' ', words);
    }

    private long[] LabelsIn(List<int> voxels, double weight, LabelMap labels) =>
        [
            .. voxels
                .AggregateBy(
                    i => labels.Grid.Nearest(labels.Grid.WorldToVoxel.Apply(Grid.World(i))) is >= 0 and int at ? labels[at] : 0,
                    0.0,
                    (sum, i) => sum + Doubt.Voxels[i]
                )
                .Where(label => label.Key != 0 && label.Value >= NamedLabel * weight)
                .OrderByDescending(label => label.Value)
                .Select(label => label.Key),
        ];

    /// <summary>The voxels with doubt, joined across faces.</summary>
    private IEnumerable<List<int>> Parts()
    {
        Grid grid = Grid;
        bool[] open = Array.ConvertAll(Doubt.Voxels, value => value > 0);
        int[] strides = [1, grid.SizeX, grid.SizeX * grid.SizeY];
        for (int seed = Array.IndexOf(open, true); seed >= 0; seed = Array.IndexOf(open, true, seed))
        {
            List<int> part = [];
            void Join(int voxel)
            {
                if (open[voxel])
                    part.Add(voxel);
                open[voxel] = false;
            }

            Join(seed);
            for (int next = 0; next < part.Count; next++)
            {
                for (int axis = 0, voxel = part[next]; axis < 3; axis++)
                {
                    int place = voxel / strides[axis] % grid.Size(axis);
                    if (place > 0)
                        Join(voxel - strides[axis]);
                    if (place < grid.Size(axis) - 1)
                        Join(voxel + strides[axis]);
                }
            }
            yield return part;
        }
    }
}
