namespace Gpu.Registration.IO;

/// <summary>Parallel slices at places of their own, and the grid with right angles and even steps that holds them.</summary>
internal sealed class DicomSlices
{
    /// <summary>A place that is within so many voxels of another counts as that, since scanners round their positions.</summary>
    public const double Rounding = 0.25;

    /// <summary>In millimetres: slices that are no farther apart are one slice at several times.</summary>
    private const double SamePlace = 1e-3;

    /// <summary>The grid has at most so many planes for each slice, however thin the narrowest gap.</summary>
    private const int MostPlanes = 8;

    private readonly int columns,
        rows;

    /// <summary>A slice's voxel axes, with its rows from the bottom up as NIfTI has them, and its unit normal.</summary>
    private readonly Affine axes;

    /// <param name="files">Of one size, spacing and orientation, in the order of their instance numbers.</param>
    public DicomSlices(IReadOnlyList<DicomHeader> files)
    {
        (DicomHeader first, (Vector3D along, Vector3D down)) = (files[0], files[0].Orientations[0]);
        (columns, rows) = (first.Columns, first.Rows);
        axes = new(along.Normalised() * first.Spacing[1], -down.Normalised() * first.Spacing[0], along.Cross(down).Normalised(), default);
        InputFile.Require(axes.IsInvertible, "the orientation or the pixel size of its slices is damaged");
        Affine toAxes = axes.Inverse();
        (DicomHeader File, Vector3D Corner)[] frames =
        [
            .. files.SelectMany(file => file.Positions.Select(position => (file, toAxes.Apply(position) - new Vector3D(0, rows - 1, 0)))),
        ];
        List<(int Order, DicomHeader File, Vector3D Corner)> distinct = [];
        foreach ((int order, (DicomHeader file, Vector3D corner)) in frames.Index().OrderBy(frame => frame.Item.Corner.Z))
        {
            if (distinct.Count == 0 || corner.Z - distinct[^1].Corner.Z > SamePlace)
                distinct.Add((order, file, corner));
            else if (order < distinct[^1].Order)
                distinct[^1] = (order, file, corner);
        }

        (Corners, Files) = ([.. distinct.Select(slice => slice.Corner)], [.. distinct.Select(slice => slice.File)]);
        IsInOrder = distinct.Zip(distinct.Skip(1), (a, b) => a.Order < b.Order).Distinct().Count() <= 1;
        HasOneFileEach = frames.Length == Corners.Length && files.Count == Corners.Length;
    }

    /// <summary>Each place's first voxel along the slices' axes, in pixels, pixels and millimetres, from the lowest up.</summary>
    public Vector3D[] Corners { get; }

    /// <summary>The first file at each.</summary>
    public DicomHeader[] Files { get; }

    /// <summary>Whether the slices are numbered from one end to the other.</summary>
    public bool IsInOrder { get; }

    public bool HasOneFileEach { get; }

    /// <summary>The least and the greatest distance between neighbours, in millimetres.</summary>
    public (double Least, double Most) Gaps =>
        Corners.Zip(Corners.Skip(1), (a, b) => b.Z - a.Z).DefaultIfEmpty(1).ToArray() is var gaps ? (gaps.Min(), gaps.Max()) : default;

    /// <summary>Whether a converted image's third axis runs against <see cref="Corners"/>.</summary>
    public bool IsReversedIn(Grid grid) => grid.VoxelToWorld.Z.Dot(axes.Z) < 0;

    /// <summary>Whether each slice of a converted image lies where one of these does.</summary>
    public bool Fits(Grid grid)
    {
        Affine toGrid = grid.WorldToVoxel * axes;
        Vector3D across = new(columns - 1, rows - 1, 0);
        int? PlaneOf(Vector3D corner) =>
            toGrid.Apply(corner) is var first
            && new Vector3D(0, 0, Math.Round(first.Z)) is var plane
            && (first - plane).Length <= Rounding
            && (toGrid.Apply(corner + across) - plane - across).Length <= Rounding
                ? (int)plane.Z
                : null;
        return !Enumerable.Range(0, grid.SizeZ).Except(Corners.Select(PlaneOf).OfType<int>()).Any();
    }

    /// <summary>It covers all slices, with their own pixels, and planes as far apart as the nearest two.</summary>
    public ImageHeader Header(ImageHeader like)
    {
        (Vector3D low, Vector3D high, Vector3D first) = (Corners.Aggregate(Vector3D.Min), Corners.Aggregate(Vector3D.Max), Corners[0]);
        double steps = Math.Min(Math.Round((high.Z - low.Z) / Gaps.Least), MostPlanes * (Corners.Length - 1));
        Vector3D before = Vector3D.Of(axis => axis == 2 ? 0 : Math.Ceiling(first[axis] - low[axis] - Rounding)),
            more = before + Vector3D.Of(axis => Math.Ceiling(high[axis] - first[axis] - Rounding));
        Affine place =
            axes * (Affine.Scaling(new(1, 1, steps > 0 ? (high.Z - low.Z) / steps : like.Grid.Spacing.Z)) with { Offset = first - before });
        ImageHeader checkedOne = ImageHeader.Checked(
            [(long)(columns + more.X), (long)(rows + more.Y), (long)steps + 1],
            like.Frames,
            like.Components,
            VoxelType.Real32,
            place
        );
        return checkedOne.Noted(like.Grid.Notes.SpaceCode, isFlat: false) with
        {
            Kind = like.Kind,
            FrameSeconds = like.FrameSeconds,
            GeometrySource = "slices' positions",
        };
    }

    /// <summary>Interpolates linearly within and between the slices. What none reaches gets their least value.</summary>
    /// <param name="slices">For each of the <see cref="Corners"/>.</param>
    /// <param name="grid">That of <see cref="Header"/>.</param>
    public float[] Resample(IReadOnlyList<float[]> slices, Grid grid)
    {
        (var voxels, float least) = (new float[grid.Count], slices.Min(slice => slice.Min()));
        (Affine toAxes, double[] heights, Grid pixels) = (
            axes.Inverse() * grid.VoxelToWorld,
            [.. Corners.Select(corner => corner.Z)],
            Grid.Plain(columns, rows, 1)
        );
        // So that a slice which lies on the grid, but for rounding, keeps its values.
        static double Snapped(double value) => Math.Abs(value - Math.Round(value)) < 0.02 ? Math.Round(value) : value;
        Workers.For(grid.SizeZ, 0, (z, _) =>
        {
            Vector3D origin = toAxes.Apply(new(0, 0, z));
            int above = Math.Clamp(heights.Count(height => height <= origin.Z), Math.Min(1, heights.Length - 1), heights.Length - 1),
                below = Math.Max(above - 1, 0);
            double share = above == below ? 0 : Snapped((origin.Z - heights[below]) / (heights[above] - heights[below]));
            Span<float> plane = voxels.AsSpan(grid.IndexOf(0, 0, z), grid.SizeX * grid.SizeY);
            foreach ((int slice, double weight) in new[] { (below, 1 - share), (above, share) }.Where(one => one.Item2 > 0))
            {
                (double left, double front) = (Snapped(origin.X - Corners[slice].X), Snapped(origin.Y - Corners[slice].Y));
                for (int i = 0; i < plane.Length; i++)
                {
                    var cell = new HostCell(pixels, new(left + i % grid.SizeX, front + i / grid.SizeX, 0));
                    plane[i] += (float)(weight * (cell.Inside ? cell.Sample(slices[slice]) : least));
                }
            }
        });
        return voxels;
    }
}
