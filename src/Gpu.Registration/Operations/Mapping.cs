namespace Gpu.Registration;

/// <summary>
/// A transform on a device: a world point moves by the field, then through the affine map. The field is in voxels of its own grid,
/// and continues beyond it with its border values. The mapping owns the field.
/// </summary>
internal sealed record Mapping(Affine Affine, Volume? Field = null) : IDisposable
{
    public static Mapping Identity => new(Affine.Identity);

    /// <summary>From the voxels of <paramref name="target"/>, which must be the field's grid, to those of <paramref name="source"/>.</summary>
    public SiteMap ToVoxels(Grid target, Grid source) =>
        new((source.WorldToVoxel * Affine * target.VoxelToWorld).ToFloats(), Field is not null);

    public void Dispose() => Field?.Dispose();
}
