using System.Numerics;

namespace Gpu.Registration;

/// <summary>
/// A function from world points to three numbers that is linear in its coefficients, fitted by weighted least squares with a
/// quadratic roughness penalty. It is bound to a list of points, whose basis values it keeps.
/// </summary>
internal abstract class SmoothFunction(Device device)
{
    public Vector3[] Coefficients { get; set; } = [];

    protected Device Device => device;

    public abstract void Bind(Vector3D[] points);

    /// <summary>At any point.</summary>
    public abstract Vector3 At(Vector3D point);

    /// <summary>The numbers that define the function, by name.</summary>
    public abstract Dictionary<string, double[]> Describe();

    /// <summary>At the bound points.</summary>
    public abstract Vector3[] Values();

    public abstract double Roughness();

    /// <summary>Lowers sum(weight |f - target|^2) + stiffness * roughness, in at most so many steps. It replaces the array of coefficients.</summary>
    public abstract void Fit(float[] weights, Vector3[] targets, double stiffness, int steps);

    protected static double[] Flat(IEnumerable<Vector3> vectors) => [.. vectors.SelectMany(v => new double[] { v.X, v.Y, v.Z })];

    protected static double[] Flat(params IEnumerable<Vector3D> vectors) => [.. vectors.SelectMany(v => new[] { v.X, v.Y, v.Z })];
}
