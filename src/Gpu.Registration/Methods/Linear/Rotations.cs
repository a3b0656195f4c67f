namespace Gpu.Registration;

/// <summary>Rotations that cover all there are about evenly.</summary>
internal static class Rotations
{
    /// <summary>The 24 that take the axes onto each other, as a wrong header or another way of lying in the scanner does. The identity is first.</summary>
    public static IEnumerable<Affine> QuarterTurns
    {
        get
        {
            Vector3D[] axes = [.. Enumerable.Range(0, 6).Select(i => Vector3D.Unit(i % 3) * (i < 3 ? 1 : -1))];
            return from x in axes from y in axes where x.Dot(y) == 0 select new Affine(x, y, x.Cross(y), default);
        }
    }

    /// <summary>So many along a super-Fibonacci spiral through the unit quaternions (Alexa, 2022).</summary>
    public static IEnumerable<Affine> Spread(int count)
    {
        const double Psi = 1.533751168755204;
        for (int i = 0; i < count; i++)
        {
            double s = i + 0.5,
                inner = Math.Sqrt(s / count),
                outer = Math.Sqrt(1 - s / count),
                alpha = Math.Tau * s / Math.Sqrt(2),
                beta = Math.Tau * s / Psi;
            var axis = new Vector3D(inner * Math.Sin(alpha), inner * Math.Cos(alpha), outer * Math.Sin(beta));
            yield return Affine.Rotation(axis.Normalised() * (2 * Math.Acos(outer * Math.Cos(beta))));
        }
    }

    /// <summary>So many about one axis. The identity is first.</summary>
    public static IEnumerable<Affine> About(Vector3D axis, int count) =>
        Enumerable.Range(0, count).Select(i => Affine.Rotation(axis * (Math.Tau * i / count)));
}
