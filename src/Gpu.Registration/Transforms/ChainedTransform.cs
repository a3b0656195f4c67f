namespace Gpu.Registration;

/// <summary>Transforms that a point passes from first to last. At least one of them is not affine.</summary>
internal sealed class ChainedTransform(IReadOnlyList<Transform> parts, Grid? domain = null) : Transform
{
    public IReadOnlyList<Transform> Parts => parts;

    /// <summary>By default that of the first part which has one, where it lies before the affine maps that lead there.</summary>
    internal override Grid Domain
    {
        get
        {
            if (domain is not null)
                return domain;
            Transform[] leading = [.. parts.TakeWhile(part => part is AffineTransform)];
            Grid own = parts[leading.Length].Domain!;
            Affine back = ((AffineTransform)Of(leading)).Matrix.Inverse();
            return new Grid(own.SizeX, own.SizeY, own.SizeZ, back * own.VoxelToWorld) { Notes = own.Notes }.Unsheared();
        }
    }

    /// <summary>Affine maps alone give an affine map.</summary>
    public static Transform Of(IReadOnlyList<Transform> parts, Grid? domain = null)
    {
        (bool isPlanar, string[] warnings) = (
            parts.Count > 0 && parts.All(part => part.IsPlanar),
            [.. parts.SelectMany(part => part.Warnings)]
        );
        if (!parts.All(part => part is AffineTransform))
            return new ChainedTransform(parts, domain) { IsPlanar = isPlanar, Warnings = warnings };
        AffineTransform[] maps = [.. parts.Cast<AffineTransform>()];
        return new AffineTransform(maps.Aggregate(Affine.Identity, (inner, outer) => outer.Matrix * inner))
        {
            Centre = maps is [var first, ..] ? first.Centre : default,
            IsPlanar = isPlanar,
            Warnings = warnings,
        };
    }

    public override Vector3D Apply(Vector3D point)
    {
        bool ignored = false;
        return Apply(point, ref ignored);
    }

    internal override Vector3D Apply(Vector3D point, ref bool isOutside)
    {
        for (int i = 0; i < parts.Count && point.IsFinite; i++)
            point = parts[i].Apply(point, ref isOutside);
        return point;
    }

    internal override Transform Inverted() => Of([.. parts.Reverse().Select(part => part.Inverted())]);
}
