namespace Gpu.Registration.IO;

/// <summary>An image at a coarser level: from its pyramid as far as that goes, and the rest of the way by averaging.</summary>
internal sealed class ImageLevel : IDisposable
{
    private readonly List<BlockImage> opened = [];

    /// <param name="source">The file.</param>
    /// <param name="name">Says how it is placed, and the level; with none, it is the image itself.</param>
    /// <param name="picks">True for labels, whose pyramid may have been averaged, and is therefore passed over.</param>
    /// <param name="told">Gets each further share of a volume that has been read.</param>
    public ImageLevel(ImageSource source, ImageName name, bool picks, Action<double>? told = null)
    {
        BlockImage finest = source.Blocks(name.Path);
        opened.Add(finest);
        (ImageHeader placed, BlockImage best) = (name.Placed(source.Header), finest);
        (LargeGrid own, Sides by) = (finest.Header.Extent, placed.Extent.FactorsFor(name.Level ?? 0));
        Sides rest = by;
        foreach (Func<BlockImage> open in picks || by == new Sides(1, 1, 1) ? [] : finest.Pyramid)
        {
            opened.Add(open());
            LargeGrid level = opened[^1].Header.Extent;
            Vector3D left = Vector3D.Of(axis => new Vector3D(by.X, by.Y, by.Z)[axis] * own.Spacing[axis] / level.Spacing[axis]);
            // Halving an odd size makes a level's scale only about twice the last one's.
            if (left.Smallest > 0.9 && level.Count < best.Header.Extent.Count)
                (best, rest) = (opened[^1], new((int)Math.Round(left.X), (int)Math.Round(left.Y), (int)Math.Round(left.Z)));
        }

        IsOfPyramid = best != finest;
        double share = 1.0 / best.Header.Extent.Count;
        BlockImage shrunk =
            rest == new Sides(1, 1, 1) ? best : new ShrunkImage(best, rest, picks) { OnRead = voxels => told?.Invoke(voxels * share) };
        (LargeGrid grid, Affine stored) = (shrunk.Header.Extent, best.Header.Extent.VoxelToWorld);
        // Many writers give every level the finest one's origin, although a mean of voxels lies at their middle.
        bool isUnplaced = IsOfPyramid && stored.Offset == own.VoxelToWorld.Offset;
        Affine shift = Affine.Translation(isUnplaced ? stored.Minus(own.VoxelToWorld).ApplyToVector(Vector3D.All(0.5)) : default),
            toWorld = placed.Extent.VoxelToWorld * own.VoxelToWorld.Inverse() * shift * grid.VoxelToWorld;
        string[] doubts = isUnplaced
            ?
            [
                "its pyramid does not say where its levels lie, so they are taken as means of its voxels; if they were picked instead, they are up to half a voxel off",
            ]
            : [];
        Image = shrunk.As(
            placed.On(grid with { VoxelToWorld = shrunk == finest ? placed.Extent.VoxelToWorld : toWorld }) with
            {
                Type = shrunk.Header.Type,
                Warnings = [.. placed.Warnings, .. doubts],
            }
        );
    }

    public BlockImage Image { get; }

    public bool IsOfPyramid { get; }

    public void Dispose() => opened.ForEach(image => image.Dispose());
}
