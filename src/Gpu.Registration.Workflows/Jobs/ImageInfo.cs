namespace Gpu.Registration.Workflows;

/// <summary>What was understood of an image file, as <c>gpureg info</c> shows it.</summary>
public static class ImageInfo
{
    /// <summary>Facts in words. One with an empty name continues the one before.</summary>
    /// <exception cref="InputException">The file cannot be read.</exception>
    public static IReadOnlyList<(string Name, string Value)> Describe(string path)
    {
        ImageHeader? header = ImageFile.TryPeek(path);
        if (header is { LacksSize: false } && ImageName.Parse(path).Level is not null)
            header = ImageFile.ReadLargeHeader(path);
        if (header is { LacksSize: true } || header?.Extent.Count >= Conversion.Large)
        {
            // Its values are not read, but a file too short for them is refused.
            ImageFile.WithBlocks(path, isLabels: false, _ => { });
            return [.. Facts(header, null)];
        }

        StoredImage stored = ImageFile.Load(path);
        return [.. Facts(stored.Header, stored)];
    }

    private static IEnumerable<(string, string)> Facts(ImageHeader header, StoredImage? stored)
    {
        (LargeGrid grid, Affine map) = (header.Extent, header.Extent.VoxelToWorld);
        yield return ("format", header.Format);
        yield return (
            "grid",
            header.LacksSize
                ? $"{grid.SizeX} x {grid.SizeY} x {grid.SizeZ} voxels of an unknown size; other verbs need --voxel-size"
                : grid.ToString()
        );
        if (header.Frames > 1)
            yield return (header.Channels == header.Frames ? "channels" : "frames", Invariant($"{header.Frames}"));
        if (header.Components > 1)
            yield return ("components", Invariant($"{header.Components}, {Meaning(header.Kind)}"));
        yield return (
            "stored as",
            header.Type.ToString().ToLowerInvariant()
                + (header.IsScaled ? Invariant($", times {header.Slope:G6} plus {header.Intercept:G6}") : "")
        );
        yield return ("placed by", header.GeometrySource);
        yield return ("axes run to", Orientation(map) + (header.LacksOrientation ? ", which is assumed; --orientation gives another" : ""));
        for (int row = 0; row < 3 && !header.LacksSize; row++)
            yield return (
                row == 0 ? "voxel to LPS" : "",
                string.Concat(Enumerable.Range(0, 4).Select(column => Invariant($"{map[column][row] + 0.0,12:0.0000}")))
            );
        if (stored is not null)
            yield return ("values", Values(stored));
        foreach (string warning in header.Warnings)
            yield return ("warning", warning);
    }

    private static string Meaning(ComponentKind kind) =>
        kind switch
        {
            ComponentKind.RasVector => "in RAS",
            ComponentKind.RasPosition => "positions in RAS",
            ComponentKind.Parameters => "NiftyReg's control points or velocities",
            ComponentKind.Colour => "colours",
            ComponentKind.UpperTensor or ComponentKind.LowerTensor => "a tensor in LPS",
            _ => "in LPS",
        };

    private static string Orientation(Affine map)
    {
        Vector3D[] axes = [map.X.Normalised(), map.Y.Normalised(), map.Z.Normalised()];
        // Two oblique axes can lie nearest to one direction, so the three are named together.
        int[][] orders =
        [
            [0, 1, 2],
            [0, 2, 1],
            [1, 0, 2],
            [1, 2, 0],
            [2, 0, 1],
            [2, 1, 0],
        ];
        int[] nearest = orders.MaxBy(order => axes.Zip(order, (axis, i) => Math.Abs(axis[i])).Sum())!;
        double degrees = double.RadiansToDegrees(axes.Zip(nearest, (axis, i) => Math.Acos(Math.Min(Math.Abs(axis[i]), 1))).Max());
        bool sheared = Enumerable.Range(0, 3).Any(i => Math.Abs(axes[i].Dot(axes[(i + 1) % 3])) > 1e-4);
        return string.Concat(axes.Zip(nearest, (axis, i) => (axis[i] > 0 ? "LPS" : "RAI")[i]))
            + (degrees > 0.05 ? Invariant($", oblique by {degrees:0.#} degrees") : "")
            + (sheared ? ", sheared" : "");
    }

    private static string Values(StoredImage stored)
    {
        (double least, double most, double sum, long finite, long all) = (double.MaxValue, double.MinValue, 0, 0, 0);
        for (int volume = 0; volume < stored.Volumes.Count; volume++)
        {
            foreach (double value in stored.Doubles(volume))
            {
                all++;
                if (double.IsFinite(value))
                    (least, most, sum, finite) = (Math.Min(least, value), Math.Max(most, value), sum + value, finite + 1);
            }
        }
        return finite == 0
            ? "none is finite"
            : Invariant($"{least:G10} to {most:G10}, mean {sum / finite:G6}") + (finite < all ? $"; {all - finite} NaN or infinite" : "");
    }
}
