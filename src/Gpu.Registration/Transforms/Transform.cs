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

    /// <summary>A grid of the points that it is meant for, fine enough to hold it as a field; null for an affine map.</summary>
    internal abstract Grid? Domain { get; }

    /// <summary>Maps a point. The result is NaN where the transform is undefined.</summary>
    public abstract Vector3D Apply(Vector3D point);

    /// <summary>A new transform that takes a point through one affine map, then this, then another. Nothing is interpolated.</summary>
    internal virtual Transform Between(Affine first, Affine last, bool isPlanar = false) =>
        new ChainedTransform([new AffineTransform(first), this, new AffineTransform(last)]) { IsPlanar = isPlanar, Warnings = Warnings };

    /// <summary>Maps a point, and notes if it lay beyond a field's grid.</summary>
    internal virtual Vector3D Apply(Vector3D point, ref bool isOutside) => Apply(point);

    /// <summary>Exact for single points. On a whole grid, <c>Resampler.Invert</c> is faster.</summary>
    internal virtual Transform Inverted() => new InverseTransform(this);

    /// <summary>Sampled on a grid, by default on its <see cref="Domain"/>.</summary>
    internal DisplacementField ToField(Grid? grid = null, int threads = 0) =>
        this is DisplacementField own && grid is null
            ? own
            : new(grid ?? Domain!, DisplacementField.Of(grid ?? Domain!, Apply, threads).Components)
            {
                IsPlanar = IsPlanar,
                Warnings = Warnings,
            };

    /// <summary>The Jacobian matrix at a point that maps to <paramref name="reached"/>, by forward differences of so many millimetres.</summary>
    internal Affine Slope(Vector3D point, Vector3D reached, double step)
    {
        Vector3D Along(int axis) => (Apply(point + Vector3D.Unit(axis) * step) - reached) / step;
        return new(Along(0), Along(1), Along(2), default);
    }
}

/// <summary>A rigid or affine transform.</summary>
/// <param name="matrix">The map.</param>
public sealed class AffineTransform(Affine matrix) : Transform
{
    /// <summary>The map.</summary>
    public Affine Matrix { get; } = matrix;

    /// <summary>The centre of rotation that ITK files state the map about. It does not change the map.</summary>
    public Vector3D Centre { get; init; }

    internal override Grid? Domain => null;

    /// <inheritdoc/>
    public override Vector3D Apply(Vector3D point) => Matrix.Apply(point);

    internal override Transform Inverted() => new AffineTransform(Matrix.Inverse()) { Centre = Apply(Centre), IsPlanar = IsPlanar };

    internal override Transform Between(Affine first, Affine last, bool isPlanar = false) =>
        new AffineTransform(last * Matrix * first)
        {
            Centre = first.Inverse().Apply(Centre),
            IsPlanar = isPlanar,
            Warnings = Warnings,
        };
}
