namespace Gpu.Registration;

/// <summary>What <see cref="BSplineMethod"/> minimises.</summary>
public enum SplineCost
{
    /// <summary>The squared difference of intensities, after a smooth gain.</summary>
    Squared,

    /// <summary>The same, weighted by (1 + |J|) / 2, so that both images count alike.</summary>
    Symmetric,

    /// <summary>The squared difference after a robust polynomial has given the moving image the fixed one's intensities: for other modalities.</summary>
    Corrected,
}

/// <summary>Where the bounds of the Jacobian are enforced.</summary>
public enum JacobianConstraint
{
    /// <summary>At every point of the domain, with a proof.</summary>
    Continuous,

    /// <summary>At voxel centres only.</summary>
    Voxels,

    /// <summary>Nowhere.</summary>
    None,
}

/// <summary>
/// Topology-preserving first-degree B-splines (Noblet, Heinrich, Heitz and Armspach, 2005). The bounds hold for the deformable part,
/// after the linear stage. The result's details are its <see cref="SplineField"/>.
/// </summary>
public sealed record BSplineMethod : RegistrationMethod
{
    /// <inheritdoc/>
    public override string Name => "bspline";

    /// <summary>The least Jacobian determinant, from 0 to under 1.</summary>
    public double JacobianMin { get; init; } = 0.1;

    /// <summary>The greatest Jacobian determinant, above 1.</summary>
    public double JacobianMax { get; init; } = 10;

    /// <summary>Where the bounds hold.</summary>
    public JacobianConstraint Constraint { get; init; }

    /// <summary>What to minimise.</summary>
    public SplineCost Cost { get; init; }

    /// <summary>Voxels between the nodes of the finest scale: a power of two from 2 to 256.</summary>
    public int NodeSpacing { get; init; } = 4;

    /// <summary>The weight of a membrane energy on the field less its local mean. The paper has none: 0.</summary>
    public double Smoothness { get; init; } = 0.003;

    /// <summary>Replaces the preset, for parameter searches.</summary>
    internal SplineSettings? Settings { get; init; }

    internal override int WorkingVolumes => 14;

    internal override bool MayFold => Constraint == JacobianConstraint.None;

    internal override void Validate()
    {
        InputException.Require(
            JacobianMin is >= 0 and <= 0.999 && JacobianMax >= 1.001,
            "Jacobian bounds",
            "the least must lie between 0 and 0.999, and the greatest from 1.001 up"
        );
        InputException.Require(
            NodeSpacing is >= 2 and <= 256 && int.IsPow2(NodeSpacing),
            "node spacing",
            "it must be a power of two from 2 to 256"
        );
        InputException.Require(Smoothness is >= 0 and < 1e6, "smoothness", "it must not be negative");
    }

    internal override MethodResult Solve(DeformableProblem problem)
    {
        SplineField spline = new SplineSolver(problem, this, Settings ?? SplineSettings.For(problem.Quality)).Solve();
        return new(spline.Upload(problem.Device)) { Details = spline };
    }
}

/// <summary>The effort of <see cref="BSplineMethod"/>.</summary>
internal sealed record SplineSettings
{
    public int Sweeps { get; init; } = 16;

    public int FinestSweeps { get; init; } = 6;

    /// <summary>Sample points along each side of a cell, where the image has that many.</summary>
    public int Samples { get; init; } = 4;

    /// <summary>A node rests while it and its neighbours move less than this many voxels of the level.</summary>
    public double Rest { get; init; } = 0.02;

    /// <summary>Multiplies each Gauss-Newton step: neighbours that move later make a node's own optimum too timid.</summary>
    public double Overrelax { get; init; } = 1.3;

    public static SplineSettings For(Quality quality) =>
        quality switch
        {
            Quality.Fast => new()
            {
                Sweeps = 10,
                FinestSweeps = 2,
                Rest = 0.05,
            },
            Quality.Best => new()
            {
                Sweeps = 40,
                FinestSweeps = 30,
                Rest = 0.01,
            },
            _ => new(),
        };
}
