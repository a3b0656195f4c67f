namespace Gpu.Registration;

/// <summary>Weighted first and second moments of pairs of points, from which centres, spreads and best-fitting maps follow.</summary>
internal sealed class PointCloudMoments
{
    private Vector3D origin,
        targetOrigin,
        sum,
        targetSum;
    private Affine products,
        crossProducts;

    public double Weight { get; private set; }

    public Vector3D Centre => origin + sum / Weight;

    public Vector3D TargetCentre => targetOrigin + targetSum / Weight;

    public Affine Covariance => products.Scaled(1 / Weight).Minus(Affine.OuterProduct(sum / Weight, sum / Weight));

    private Affine CrossCovariance => crossProducts.Scaled(1 / Weight).Minus(Affine.OuterProduct(targetSum / Weight, sum / Weight));

    [MethodImpl(Compile.Apart)]
    public void Add(Vector3D point, Vector3D target, double weight = 1)
    {
        // Sums are taken about the first pair, so that far origins cost no precision.
        if (Weight == 0)
            (origin, targetOrigin) = (point, target);
        Vector3D p = point - origin,
            q = (target - targetOrigin) * weight;
        Weight += weight;
        sum += p * weight;
        targetSum += q;
        products = products.Plus(Affine.OuterProduct(p * weight, p));
        crossProducts = crossProducts.Plus(Affine.OuterProduct(q, p));
    }

    /// <summary>The least-squares affine map from points to targets. Directions in which the points do not spread keep the identity.</summary>
    public Affine FitAffine() => (CrossCovariance.Plus(Ridge) * Covariance.Plus(Ridge).Inverse()).ShiftedToMap(Centre, TargetCentre);

    /// <summary>The least-squares rigid map, for targets that are no mirror image of the points.</summary>
    public Affine FitRigid() => CrossCovariance.Plus(Ridge).NearestOrthogonal().ShiftedToMap(Centre, TargetCentre);

    private Affine Ridge => Affine.Identity.Scaled(1e-10 * Covariance.Dot(Affine.Identity) + 1e-30);
}
