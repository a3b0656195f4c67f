namespace Gpu.Registration;

/// <summary>A map that is worked out for each point, such as a spline, so that it is exact wherever it is asked.</summary>
/// <param name="map">Must be safe on several threads.</param>
/// <param name="domain">See <see cref="Transform.Domain"/>.</param>
internal sealed class ComputedTransform(Func<Vector3D, Vector3D> map, Grid domain) : Transform
{
    internal override Grid Domain => domain;

    public override Vector3D Apply(Vector3D point) => map(point);
}
