using System.Numerics;

namespace Gpu.Registration;

/// <summary>Adds the increments of a partition's cubes to a flow on the device, so that only their parameters travel.</summary>
internal sealed unsafe class CubeIncrements : IDisposable
{
    private readonly int count,
        side;
    private readonly Volume owners;

    public CubeIncrements(Device device, Partition partition)
    {
        (count, side) = (partition.Cubes.Length, partition.Cubes.Min(cube => cube.Side));
        Grid grid = partition.Grid,
            cells = Grid.Plain((grid.SizeX + side - 1) / side, (grid.SizeY + side - 1) / side, (grid.SizeZ + side - 1) / side);
        float[] references = HostMemory.Uninitialised<float>(2 * cells.Count);
        device.For(
            cells.SizeZ,
            z =>
            {
                for (int y = 0, i = cells.IndexOf(0, 0, z); y < cells.SizeY; y++)
                {
                    for (int x = 0; x < cells.SizeX; x++, i++)
                        (references[cells.Count + i], references[i]) = Math.DivRem(
                            partition.Owners[grid.IndexOf(x * side, y * side, z * side)],
                            Lists.RowLength
                        );
                }
            }
        );
        owners = device.Upload(references, cells);
    }

    /// <param name="flow">What to add to.</param>
    /// <param name="increment">Gives a cube's increment about voxel 0, from any thread.</param>
    public void AddTo(Volume flow, Func<int, BlockMotion> increment)
    {
        using Volume list = flow.Device.Allocate(Lists.GridFor(count), AddIncrementKernel.Components);
        using (MappedVolume mapped = list.Map(Access.Write))
            flow.Device.ForRanges(count, 4096, (first, end) => Pack(mapped, increment, first, end));
        flow.Device.Launch(new AddIncrementKernel(owners.Shape, 1f / side, count), flow.Shape, flow, owners, list);
    }

    public void Dispose() => owners.Dispose();

    [MethodImpl(AggressiveOptimization)]
    private static void Pack(MappedVolume list, Func<int, BlockMotion> increment, int first, int end)
    {
        nint stride = (nint)(list.Component(1) - list.Component(0));
        for (int cube = first; cube < end; cube++)
        {
            BlockMotion motion = increment(cube);
            float* p = list.Component(0) + cube;
            foreach (Vector3 part in motion)
            {
                (p[0], p[stride], p[2 * stride]) = (part.X, part.Y, part.Z);
                p += 3 * stride;
            }
        }
    }
}
