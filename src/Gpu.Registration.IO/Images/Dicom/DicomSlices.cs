namespace Gpu.Registration.IO;

/// <summary>Parallel slices at places of their own, and the grid with right angles and even steps that holds them.</summary>
internal sealed class DicomSlices
{
    /// <summary>A place that is within so many voxels of another counts as that, since scanners round their positions.</summary>
    public const double Rounding = 0.25;

    /// <summary>Across the slices, which may be thick, it must also be within so many millimetres.</summary>
    public const double RoundingMm = 0.1;

    /// <summary>The <see cref="ImageHeader.GeometrySource"/> of what was placed anew.</summary>
    public const string Source = "slices' positions";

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
        List<List<int>> places = [];
        foreach (int frame in Enumerable.Range(0, frames.Length).OrderBy(frame => frames[frame].Corner.Z))
        {
            if (places.Count == 0 || frames[frame].Corner.Z - frames[places[^1][0]].Corner.Z > SamePlace)
                places.Add([]);
            places[^1].Add(frame);
        }

        places.ForEach(place => place.Sort());
        Corners = [.. places.Select(place => frames[place[0]].Corner)];
        Files = [.. places.Select(place => place.Select(frame => frames[frame].File).ToArray())];
        int[] counts = [.. places.Select(place => place.Count).Order()];
        IsInOrder =
            places.Zip(places.Skip(1)).SelectMany(pair => pair.First.Zip(pair.Second, (a, b) => a < b).Take(counts[0])).Distinct().Count()
            <= 1;
        Frames = frames.Length == files.Count && counts[0] == counts[counts.Length / 2] ? counts[0] : null;
    }

    /// <summary>Each place's first voxel along the slices' axes, in pixels, pixels and millimetres, from the lowest up.</summary>
    public Vector3D[] Corners { get; }

    /// <summary>The files at each, by their numbers.</summary>
    public DicomHeader[][] Files { get; }

    /// <summary>Whether the slices of every volume are numbered from one end to the other, and from the same end.</summary>
    public bool IsInOrder { get; }

    /// <summary>How many volumes can be put together file by file; null if files hold several slices, or some volume lacks one.</summary>
    public int? Frames { get; }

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
            && Math.Abs(first.Z - plane.Z) * grid.Spacing.Z <= RoundingMm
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
            GeometrySource = Source,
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
