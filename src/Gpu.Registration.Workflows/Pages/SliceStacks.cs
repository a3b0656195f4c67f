using System.Runtime.CompilerServices;

namespace Gpu.Registration.Workflows;

/// <summary>Turns a voxel of the viewer's grid into a grey value from 0 to 1.</summary>
internal interface ILayer
{
    /// <param name="voxel">The nearest voxel's index.</param>
    /// <param name="point">The pixel's world position.</param>
    /// <param name="plane">Which of <see cref="Slices.Planes"/>.</param>
    float At(int voxel, Vector3D point, int plane);
}

/// <summary>Parallel slices in one of <see cref="Slices.Planes"/>. The map leads from column, row and slice to the world.</summary>
internal sealed record SliceStack(int Plane, int Width, int Height, int Count, Affine ToWorld)
{
    private static readonly string[] Names = ["axial", "coronal", "sagittal"];
    private static readonly string[] Sides = ["R L A", "R L S", "A P S"];

    public string Name => Names[Plane];

    /// <summary>The letters for the picture's left, right and top.</summary>
    public string[] Marks => Sides[Plane].Split(' ');
}

/// <summary>The slices that a page shows of a grid, in the patient's three planes.</summary>
internal sealed class SliceStacks
{
    public const int UsualPixels = 176,
        SlicesEach = 7;

    private readonly Grid grid;
    private readonly List<SliceStack> stacks = [];

    /// <param name="grid">The grid of the layers.</param>
    /// <param name="box">The part to show.</param>
    /// <param name="mostPixels">Along its longest side.</param>
    /// <param name="followsGrid">Tilts the planes to the grid's nearest axes, so that an oblique stack shows the slices that were scanned.</param>
    /// <param name="through">When set, each plane has one slice, through this point.</param>
    public SliceStacks(Grid grid, VoxelBox box, int mostPixels = UsualPixels, bool followsGrid = false, Vector3D? through = null)
    {
        this.grid = grid;
        Affine tilt = followsGrid ? Tilt(grid) : Affine.Identity;
        Vector3D[] corners = Array.ConvertAll(grid.Crop(box).Corners, tilt.Transposed.Apply);
        Vector3D low = corners.Aggregate(Vector3D.Min),
            size = corners.Aggregate(Vector3D.Max) - low;
        Pixel = Math.Max(1.06 * size.Largest / mostPixels, grid.FinestSpacing);
        foreach ((int plane, (Vector3D right, Vector3D down)) in Slices.Planes.Index())
        {
            Vector3D normal = Vector3D.Unit(2 - plane);
            int Pixels(Vector3D direction) => (int)(1.06 * Math.Abs(size.Dot(direction)) / Pixel) + 1;
            (int width, int height, int count) = (Pixels(right), Pixels(down), Pixels(normal) > 2 ? SlicesEach : 1);
            Vector3D step = normal * (size.Dot(normal) / (count + 1));
            // The slices lie a little off the middle, where a sagittal one would show only the gap between the hemispheres.
            Vector3D first =
                low + size / 2 - (right * (width - 1) + down * (height - 1)) * (Pixel / 2) - step * (count == 1 ? 0 : count / 2 - 0.3);
            if (through is { } point)
                (first, count) = (first + normal * (tilt.Transposed.Apply(point) - first).Dot(normal), 1);
            if (Math.Min(width, height) > 2)
                stacks.Add(new(plane, width, height, count, tilt * new Affine(right * Pixel, down * Pixel, step, first)));
        }
    }

    /// <summary>In millimetres.</summary>
    public double Pixel { get; }

    public IReadOnlyList<SliceStack> All => stacks;

    /// <summary>A stack's slices one under the other, as the data URI of a picture.</summary>
    public string Strip<TLayer>(SliceStack stack, TLayer layer)
        where TLayer : struct, ILayer => Png.DataUri(stack.Width, stack.Height * stack.Count, Render(stack, layer));

    /// <summary>The least turn that lays the world's axes along the grid's.</summary>
    private static Affine Tilt(Grid grid)
    {
        Affine own = (grid.VoxelToWorld * Affine.Scaling(Vector3D.Of(axis => 1 / grid.Spacing[axis]))).NearestOrthogonal();
        Vector3D Facing(int axis, int world) => own[axis][world] < 0 ? -own[axis] : own[axis];
        return (
            from x in Enumerable.Range(0, 3)
            from y in Enumerable.Range(0, 3)
            where y != x
            select new Affine(Facing(x, 0), Facing(y, 1), Facing(3 - x - y, 2), default)
        ).MinBy(turn => turn.Angle);
    }

    [MethodImpl(Kernels.Compile.Apart)]
    private byte[] Render<TLayer>(SliceStack stack, TLayer layer)
        where TLayer : struct, ILayer
    {
        var grey = new byte[stack.Width * stack.Height * stack.Count];
        Vector3D along = grid.WorldToVoxel.ApplyToVector(stack.ToWorld.X);
        for (int row = 0; row < stack.Height * stack.Count; row++)
        {
            Vector3D point = stack.ToWorld.Apply(new(0, row % stack.Height, row / stack.Height)),
                voxel = grid.WorldToVoxel.Apply(point);
            for (int x = 0; x < stack.Width; x++, point += stack.ToWorld.X, voxel += along)
            {
                if (grid.Nearest(voxel) is >= 0 and int index && layer.At(index, point, stack.Plane) is > 0 and float value)
                    grey[row * stack.Width + x] = value < 1 ? (byte)(255 * value) : byte.MaxValue;
            }
        }
        return grey;
    }
}
