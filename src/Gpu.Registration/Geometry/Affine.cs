namespace Gpu.Registration;

/// <summary>An affine map, by columns: a point p goes to p.X * X + p.Y * Y + p.Z * Z + Offset.</summary>
/// <param name="X">Where the first unit vector goes.</param>
/// <param name="Y">Where the second unit vector goes.</param>
/// <param name="Z">Where the third unit vector goes.</param>
/// <param name="Offset">Where the origin goes.</param>
public readonly record struct Affine(Vector3D X, Vector3D Y, Vector3D Z, Vector3D Offset)
{
    /// <summary>The map that moves nothing.</summary>
    public static Affine Identity => Scaling(Vector3D.All(1));

    /// <summary>The factor by which volumes change; negative for a mirror image.</summary>
    public double Determinant => X.Dot(Y.Cross(Z));

    /// <summary>Between RAS and LPS coordinates, either way.</summary>
    internal static Affine FlipRas => Scaling(new(-1, -1, 1));

    /// <summary>The map without its offset, as it acts on vectors.</summary>
    internal Affine Linear => this with { Offset = default };

    internal Affine Transposed => new(new(X.X, Y.X, Z.X), new(X.Y, Y.Y, Z.Y), new(X.Z, Y.Z, Z.Z), default);

    internal bool IsInvertible =>
        X.IsFinite && Y.IsFinite && Z.IsFinite && Offset.IsFinite && Math.Abs(Determinant) > 1e-6 * X.Length * Y.Length * Z.Length;

    /// <summary>For a rotation, its angle in radians.</summary>
    internal double Angle => Math.Acos(Math.Clamp((X.X + Y.Y + Z.Z - 1) / 2, -1, 1));

    internal Vector3D this[int column] =>
        column switch
        {
            0 => X,
            1 => Y,
            2 => Z,
            _ => Offset,
        };

    /// <summary>The map that applies <paramref name="inner"/>, then <paramref name="outer"/>.</summary>
    public static Affine operator *(Affine outer, Affine inner) =>
        new(outer.ApplyToVector(inner.X), outer.ApplyToVector(inner.Y), outer.ApplyToVector(inner.Z), outer.Apply(inner.Offset));

    /// <summary>A shift.</summary>
    public static Affine Translation(Vector3D shift) => Identity with { Offset = shift };

    /// <summary>A scaling of each axis about the origin.</summary>
    public static Affine Scaling(Vector3D factors) => new(new(factors.X, 0, 0), new(0, factors.Y, 0), new(0, 0, factors.Z), default);

    /// <summary>A right-handed rotation about the origin. The vector's direction is the axis and its length the angle in radians.</summary>
    public static Affine Rotation(Vector3D turn)
    {
        double angle = turn.Length;
        if (angle == 0)
            return Identity;
        Vector3D axis = turn / angle;
        (double sin, double cos) = Math.SinCos(angle);
        Vector3D Column(int i) => Vector3D.Unit(i) * cos + axis.Cross(Vector3D.Unit(i)) * sin + axis * (axis[i] * (1 - cos));
        return new(Column(0), Column(1), Column(2), default);
    }

    /// <summary>Maps a point.</summary>
    [MethodImpl(AggressiveInlining)]
    public Vector3D Apply(Vector3D point) => ApplyToVector(point) + Offset;

    /// <summary>The map that undoes this one.</summary>
    public Affine Inverse()
    {
        Affine linear = new Affine(Y.Cross(Z), Z.Cross(X), X.Cross(Y), default).Transposed.Scaled(1 / Determinant);
        return linear with { Offset = -linear.ApplyToVector(Offset) };
    }

    /// <summary>From entries by row (0 to 2) and column (0 to 3).</summary>
    internal static Affine Of(Func<int, int, double> entry)
    {
        Vector3D Column(int c) => new(entry(0, c), entry(1, c), entry(2, c));
        return new(Column(0), Column(1), Column(2), Column(3));
    }

    /// <summary>The matrix a b^T.</summary>
    [MethodImpl(AggressiveInlining)]
    internal static Affine OuterProduct(Vector3D a, Vector3D b) => new(a * b.X, a * b.Y, a * b.Z, default);

    /// <summary>Maps a vector: the offset does not apply.</summary>
    [MethodImpl(AggressiveInlining)]
    internal Vector3D ApplyToVector(Vector3D v) => X * v.X + Y * v.Y + Z * v.Z;

    [MethodImpl(AggressiveInlining)]
    internal Affine Plus(Affine b) => new(X + b.X, Y + b.Y, Z + b.Z, Offset + b.Offset);

    internal Affine Minus(Affine b) => Plus(b.Scaled(-1));

    internal Affine Scaled(double factor) => new(X * factor, Y * factor, Z * factor, Offset * factor);

    /// <summary>The sum of the products of matching entries.</summary>
    internal double Dot(Affine b) => X.Dot(b.X) + Y.Dot(b.Y) + Z.Dot(b.Z) + Offset.Dot(b.Offset);

    /// <summary>The sum of the squared differences of all entries.</summary>
    internal double SquaredDistance(Affine b) => Minus(b).Dot(Minus(b));

    /// <summary>The same linear part, with the offset that takes one point to another.</summary>
    internal Affine ShiftedToMap(Vector3D from, Vector3D to) => this with { Offset = to - ApplyToVector(from) };

    /// <summary>A share of the way to a nearby map, about a point. Between two rigid maps it is rigid.</summary>
    internal Affine Towards(Affine other, double share, Vector3D centre)
    {
        Affine Between(Affine from, Affine to) => from.Plus(to.Minus(from).Scaled(share));
        (Affine own, Affine theirs) = (NearestOrthogonal(), other.NearestOrthogonal());
        Affine linear = Between(own, theirs).NearestOrthogonal() * Between(own.Transposed * Linear, theirs.Transposed * other.Linear);
        return linear.ShiftedToMap(centre, Between(this, other).Apply(centre));
    }

    /// <summary>The orthogonal matrix closest to the linear part (its polar factor), by Newton's iteration.</summary>
    internal Affine NearestOrthogonal()
    {
        Affine q = Linear;
        for (int i = 0; i < 30; i++)
        {
            q = q.Scaled(1 / Math.Cbrt(Math.Abs(q.Determinant)));
            q = q.Plus(q.Inverse().Transposed).Scaled(0.5);
        }
        return q;
    }

    /// <summary>The least and the greatest factor by which lengths change: the outer singular values.</summary>
    internal (double Least, double Most) StretchRange()
    {
        // By the power method, on the squared map and its inverse.
        static double Most(Affine map)
        {
            Affine power = map.Transposed * map.Linear;
            for (int i = 0; i < 12; i++)
                power = (power * power).Scaled(1 / power.Dot(power));
            Vector3D longest = new[] { power.X, power.Y, power.Z }.MaxBy(column => column.Length);
            return map.ApplyToVector(longest.Normalised()).Length;
        }

        return (1 / Most(Inverse()), Most(this));
    }

    internal Matrix34 ToFloats() =>
        new(
            (float)X.X,
            (float)Y.X,
            (float)Z.X,
            (float)Offset.X,
            (float)X.Y,
            (float)Y.Y,
            (float)Z.Y,
            (float)Offset.Y,
            (float)X.Z,
            (float)Y.Z,
            (float)Z.Z,
            (float)Offset.Z
        );
}
