namespace Gpu.Registration;

/// <summary>
/// A map of world points, in LPS millimetres. A registration's transform takes points of the fixed image to the moving image,
/// so it carries images the other way: from the moving image onto the fixed grid.
/// </summary>
public abstract class Transform
{
    private protected Transform() { }

    /// <summary>Doubts about the file that this was read from, such as a missing orientation.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>True for a 2-D transform of ITK, which knows x and y alone.</summary>
    internal bool IsPlanar { get; init; }

    /// <summary>Maps a point. The result is NaN where the transform is undefined.</summary>
    public abstract Vector3D Apply(Vector3D point);

    /// <summary>A new transform that takes a point through one affine map, then this, then another. Nothing is interpolated.</summary>
    internal abstract Transform Between(Affine first, Affine last, bool isPlanar = false);
}

/// <summary>A rigid or affine transform.</summary>
/// <param name="matrix">The map.</param>
public sealed class AffineTransform(Affine matrix) : Transform
{
    /// <summary>The map.</summary>
    public Affine Matrix { get; } = matrix;

    /// <summary>The centre of rotation that ITK files state the map about. It does not change the map.</summary>
    public Vector3D Centre { get; init; }

    /// <inheritdoc/>
    public override Vector3D Apply(Vector3D point) => Matrix.Apply(point);

    internal override Transform Between(Affine first, Affine last, bool isPlanar = false) =>
        new AffineTransform(last * Matrix * first)
        {
            Centre = first.Inverse().Apply(Centre),
            IsPlanar = isPlanar,
            Warnings = Warnings,
        };
}
