namespace Gpu.Registration;

/// <summary>Sums over a list of boxes, on the device: for each box and component, the ten moments of <see cref="BoxMomentsKernel"/>.</summary>
internal sealed unsafe class BoxMoments : IDisposable
{
    public const int Count = BoxMomentsKernel.Moments;

    /// <summary>Larger boxes are cut into pieces, so that a GPU has threads enough and lanes finish together.</summary>
    private const int LargestSide = 8,
        RowLength = 64;

    private readonly List<Group> groups = [];
    private readonly int boxes;
    private float[] sums = [];
    private int components;

    /// <param name="device">Where to sum.</param>
    /// <param name="count">The number of boxes.</param>
    /// <param name="box">Gives a box, which may be empty, and the point that its moments are about.</param>
    [MethodImpl(AggressiveOptimization)]
    public BoxMoments(Device device, int count, Func<int, (VoxelBox Box, Vector3D About)> box)
    {
        boxes = count;
        List<(int Owner, VoxelBox Piece, Float3 Origin)>[] bySize =
        [
            [],
            [],
            [],
            [],
        ];
        for (int i = 0; i < count; i++)
        {
            (VoxelBox whole, Vector3D about) = box(i);
            for (int z = whole.Z; z < whole.EndZ; z += LargestSide)
            {
                for (int y = whole.Y; y < whole.EndY; y += LargestSide)
                {
                    for (int x = whole.X; x < whole.EndX; x += LargestSide)
                    {
                        VoxelBox piece = whole.Intersect(new(x, y, z, x + LargestSide, y + LargestSide, z + LargestSide));
                        int side = Math.Max(piece.SizeX, Math.Max(piece.SizeY, piece.SizeZ));
                        bySize[int.Log2(2 * side - 1)].Add((i, piece, (new Vector3D(x, y, z) - about).ToFloats()));
                    }
                }
            }
        }
        groups.AddRange(bySize.Where(pieces => pieces.Count > 0).Select(pieces => Upload(device, pieces)));
    }

    public ReadOnlySpan<float> this[int box, int component = 0] => sums.AsSpan((box * components + component) * Count, Count);

    public void Sum(Volume source)
    {
        components = source.Components;
        if (sums.Length != boxes * components * Count)
            sums = HostMemory.Uninitialised<float>(boxes * components * Count);
        Array.Clear(sums);
        foreach (Group group in groups)
        {
            using Volume moments = source.Device.Allocate(Grid.Plain(RowLength, group.List.Grid.SizeY, components), Count);
            source.Device.Launch(new BoxMomentsKernel(source.Shape, group.Largest), moments.Shape, source, group.List, moments);
            using MappedVolume mapped = moments.Map(Access.Read);
            // A box's pieces are consecutive, and a range takes all those of the boxes that start in it.
            int[] owners = group.Owners;
            int Boundary(int piece)
            {
                while (piece > 0 && piece < owners.Length && owners[piece] == owners[piece - 1])
                    piece++;
                return piece;
            }
            source.Device.ForRanges(owners.Length, 128, (first, end) => Collect(mapped, owners, Boundary(first), Boundary(end)));
        }
    }

    public void Dispose() => groups.ForEach(group => group.List.Dispose());

    [MethodImpl(AggressiveOptimization)]
    private static Group Upload(Device device, List<(int Owner, VoxelBox Piece, Float3 Origin)> pieces)
    {
        Grid list = Grid.Plain(RowLength, (pieces.Count + RowLength - 1) / RowLength, 1);
        var values = new float[list.Count * BoxMomentsKernel.BoxComponents];
        var owners = new int[pieces.Count];
        VoxelBox largest = default;
        for (int i = 0; i < pieces.Count; i++)
        {
            (owners[i], VoxelBox piece, Float3 origin) = pieces[i];
            ReadOnlySpan<float> row = [piece.X, piece.Y, piece.Z, piece.SizeX, piece.SizeY, piece.SizeZ, origin.X, origin.Y, origin.Z];
            for (int c = 0; c < row.Length; c++)
                values[c * list.Count + i] = row[c];
            largest = largest.Union(new(0, 0, 0, piece.SizeX, piece.SizeY, piece.SizeZ));
        }
        return new(device.Upload(values, list), owners, new(largest.EndX, largest.EndY, largest.EndZ));
    }

    [MethodImpl(AggressiveOptimization)]
    private void Collect(MappedVolume moments, int[] owners, int first, int end)
    {
        for (int entry = 0; entry < components * Count; entry++)
        {
            float* values = moments.Component(entry % Count) + entry / Count * moments.Shape.Plane;
            for (int piece = first; piece < end; piece++)
                sums[owners[piece] * components * Count + entry] += values[piece];
        }
    }

    private sealed record Group(Volume List, int[] Owners, Shape Largest);
}
