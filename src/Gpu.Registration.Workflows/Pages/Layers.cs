using System.Runtime.CompilerServices;

namespace Gpu.Registration.Workflows;

/// <summary>An image on the viewer's grid, from black at one value to white at another.</summary>
internal readonly struct ImageLayer(Image image, float black, float white) : ILayer
{
    public ImageLayer(Image image, DisplayWindow window)
        : this(image, window.Black, window.White) { }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float At(int voxel, Vector3D point, int plane) => (image.Voxels[voxel] - black) / (white - black);
}

/// <summary>An image on any grid, interpolated.</summary>
internal readonly struct SmoothLayer(Image image, float black, float white) : ILayer
{
    public SmoothLayer(Image image, DisplayWindow window)
        : this(image, window.Black, window.White) { }

    public float At(int voxel, Vector3D point, int plane) => ((float)image.At(point) - black) / (white - black);
}

/// <summary>An image on another grid, seen through an affine map.</summary>
internal readonly struct AffineLayer(Image image, DisplayWindow window, Affine map) : ILayer
{
    private readonly ImageLayer plain = new(image, window);
    private readonly Affine toVoxels = image.Grid.WorldToVoxel * map;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float At(int voxel, Vector3D point, int plane) =>
        image.Grid.Nearest(toVoxels.Apply(point)) is >= 0 and int index ? plain.At(index, point, plane) : 0;
}

/// <summary>The lines of a square grid in the moving image, as the deformable part of a warp bends them.</summary>
internal readonly struct GridLayer(DisplacementField warp, Affine linear, double pitch) : ILayer
{
    private readonly Affine back = linear.Inverse().Scaled(1 / pitch);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float At(int voxel, Vector3D point, int plane)
    {
        Vector3D p = back.Apply(point + warp[voxel]);
        (double a, double b) = (plane == 2 ? p.Y : p.X, plane == 0 ? p.Y : p.Z);
        return (float)(1.1 - 9 * Math.Min(Math.Abs(a - Math.Round(a)), Math.Abs(b - Math.Round(b))));
    }
}

/// <summary>The logarithm of the deformable part's Jacobian, from a quarter to four. Folds are 1, which report.js paints green.</summary>
internal readonly struct JacobianLayer(Image jacobian) : ILayer
{
    private readonly Affine toVoxels = jacobian.Grid.WorldToVoxel;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float At(int voxel, Vector3D point, int plane)
    {
        float determinant = jacobian.Grid.Nearest(toVoxels.Apply(point)) is >= 0 and int index ? jacobian.Voxels[index] : 1;
        return determinant <= 0 ? 1 : SignedLayer.Shade(MathF.Log2(determinant) / 2);
    }
}

/// <summary>Labels as scattered values, which the page turns into colours. An id has the same one in every map.</summary>
internal readonly struct LabelLayer(LabelMap labels) : ILayer
{
    private readonly float[] shades = Array.ConvertAll(labels.Palette, id =>
        id == 0 ? 0 : (float)(0.02 + 0.97 * Math.Abs(id * 0.618034 % 1))
    );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float At(int voxel, Vector3D point, int plane) => shades[(int)labels.Indices.Voxels[voxel]];
}

/// <summary>An image on the viewer's grid, with 0 as middle grey and the ends at a range on either side.</summary>
internal readonly struct SignedLayer(Image image, float range) : ILayer
{
    /// <summary>report.js gives the very ends other meanings.</summary>
    public static float Shade(float share) => Math.Clamp(0.5f + share / 2, 0.02f, 0.98f);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float At(int voxel, Vector3D point, int plane) => Shade(image.Voxels[voxel] / range);
}

/// <summary>The same for a map from -1 to 1 on any grid, interpolated.</summary>
internal readonly struct CoarseSignedLayer(Image image) : ILayer
{
    public float At(int voxel, Vector3D point, int plane) => SignedLayer.Shade((float)image.At(point));
}
