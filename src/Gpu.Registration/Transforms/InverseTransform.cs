namespace Gpu.Registration;

/// <summary>The inverse of a map that is not affine, solved for each point by Newton's method. It is undefined where no preimage is found.</summary>
internal sealed class InverseTransform : Transform
{
    /// <summary>As shares of the forward map's finest voxel: the miss that counts as none, and the step of its finite differences.</summary>
    private const double Tolerance = 1e-4,
        Difference = 1e-2;

    private const int MostSteps = 40,
        MostHalvings = 10;

    /// <summary>A fold can trap the search, so it starts again from points ever farther away: so many, up to as many voxels.</summary>
    private const int Starts = 25;

    /// <summary>The samples along each axis to which the first guess is fitted.</summary>
    private const double TrendAcross = 16;

    private readonly Affine guess;
    private readonly double voxel;
    private Grid? domain;

    public InverseTransform(Transform forward)
    {
        (Forward, IsPlanar, Warnings, Grid grid) = (forward, forward.IsPlanar, forward.Warnings, forward.Domain!);
        Grid coarse = grid.Coarser(Vector3D.Of(axis => Math.Max(grid.Size(axis) / TrendAcross, 1)));
        (guess, voxel) = ((forward as DisplacementField ?? forward.ToField(coarse)).Trend.Inverse(), grid.FinestSpacing);
    }

    public Transform Forward { get; }

    internal override Grid Domain => domain ??= Forward.ToField().Destination();

    public override Vector3D Apply(Vector3D point)
    {
        for (int start = 0; start < Starts; start++)
        {
            Vector3D away = Vector3D.Unit(start % 3) * (voxel * start * (start % 2 == 0 ? 1 : -1));
            if (Solve(point, guess.Apply(point) + away) is { } found)
                return found;
        }

        return Vector3D.All(double.NaN);
    }

    internal override Vector3D Apply(Vector3D point, ref bool isOutside)
    {
        Vector3D found = Apply(point);
        return found.IsFinite && Forward.Apply(found, ref isOutside).IsFinite ? found : Vector3D.All(double.NaN);
    }

    internal override Transform Inverted() => Forward;

    private Vector3D? Solve(Vector3D target, Vector3D place)
    {
        Vector3D reached = Forward.Apply(place);
        for (int i = 0; i < MostSteps && reached.IsFinite; i++)
        {
            double miss = (target - reached).Length;
            if (miss < Tolerance * voxel)
                return place;
            Affine slope = Forward.Slope(place, reached, Difference * voxel);
            Vector3D step = (slope.IsInvertible ? slope.Inverse() : guess).ApplyToVector(target - reached);
            for (int halvings = 0; !((target - (reached = Forward.Apply(place + step))).Length < miss); step /= 2)
            {
                if (++halvings > MostHalvings)
                    return null;
            }

            place += step;
        }

        return null;
    }
}
