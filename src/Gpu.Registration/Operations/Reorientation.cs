namespace Gpu.Registration;

/// <summary>Turns resampled vectors and tensors with the tissue, by the local rotation of a mapping (finite strain; Alexander et al., 2001).</summary>
internal sealed class Reorientation : IDisposable
{
    /// <summary>Where each entry of a symmetric matrix stands in its upper triangle.</summary>
    private static readonly int[] Upper = [0, 1, 2, 1, 3, 4, 2, 4, 5];

    private readonly Volume rotations;

    public Reorientation(Device device, Mapping mapping, Grid grid)
    {
        using Mapping dense = device.Resample(mapping, grid);
        rotations = device.Allocate(grid, 9);
        device.Launch(
            new LocalRotationKernel(grid.WorldToVoxel.Linear.ToFloats(), (mapping.Affine * grid.VoxelToWorld).Linear.ToFloats()),
            grid.Shape,
            dense.Field,
            rotations
        );
    }

    /// <summary>New images of the LPS components x, y and z.</summary>
    public Image[] OfVectors(IReadOnlyList<Image> components)
    {
        using Volume vectors = Upload(components);
        TurnBack(vectors);
        return [.. Enumerable.Range(0, 3).Select(axis => vectors.Component(axis).ToImage())];
    }

    /// <summary>New images of the LPS components xx, xy, xz, yy, yz and zz.</summary>
    public Image[] OfTensors(IReadOnlyList<Image> components)
    {
        using Volume once = Upload(Array.ConvertAll(Upper, entry => components[entry])),
            twice = once.AllocateLike();
        TurnBack(once);
        for (int entry = 0; entry < 9; entry++)
            once.Component(entry).CopyTo(twice.Component(3 * (entry % 3) + entry / 3));
        TurnBack(twice);
        return [.. Enumerable.Range(0, 6).Select(entry => twice.Component(Array.IndexOf(Upper, entry)).ToImage())];
    }

    public void Dispose() => rotations.Dispose();

    private Volume Upload(IReadOnlyList<Image> components)
    {
        Volume all = rotations.AllocateLike(components.Count);
        foreach ((int index, Image component) in components.Index())
        {
            using Volume one = rotations.Device.Upload(component);
            one.CopyTo(all.Component(index));
        }
        return all;
    }

    private void TurnBack(Volume vectors)
    {
        for (int first = 0; first < vectors.Components; first += 3)
            rotations.Device.Launch(default(TurnBackKernel), rotations.Shape, rotations, vectors.Component(first, 3));
    }
}
