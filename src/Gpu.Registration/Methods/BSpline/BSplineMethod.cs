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

    internal override int WorkingVolumes => 10;

    internal override bool MayFold => Constraint == JacobianConstraint.None;

    internal override bool StartsFromField => false;

    internal override IReadOnlyList<string> OutputFiles => [SplineField.FileName];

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

    private protected override MethodResult Solve(DeformableProblem problem)
    {
        SplineField spline = new SplineSolver(problem, this, Settings ?? SplineSettings.For(problem.Quality)).Solve();
        return new(spline.Upload(problem.Device)) { Details = spline, IsExact = true };
    }

    internal override IReadOnlyList<MethodSetting> NamedSettings() =>
        [
            Setting(
                "jacobian-min X",
                "The least Jacobian determinant of the deformable part, after the linear stage.",
                m => m.JacobianMin,
                (m, value) => m with { JacobianMin = value }
            ),
            Setting("jacobian-max X", "The greatest.", m => m.JacobianMax, (m, value) => m with { JacobianMax = value }),
            Setting("constraint", "Where those bounds hold.", m => m.Constraint, (m, value) => m with { Constraint = value }),
            Setting("cost", "What to minimise; corrected is for other modalities.", m => m.Cost, (m, value) => m with { Cost = value }),
            Setting(
                "node-spacing VOXELS",
                "The finest scale's cells: a power of two.",
                m => m.NodeSpacing,
                (m, value) => m with { NodeSpacing = value }
            ),
            Setting(
                "membrane X",
                "The weight of a membrane energy; the paper has 0.",
                m => m.Smoothness,
                (m, value) => m with { Smoothness = value }
            ),
        ];

    private static MethodSetting Setting<T>(
        string name,
        string description,
        Func<BSplineMethod, T> get,
        Func<BSplineMethod, T, BSplineMethod> set
    ) => MethodSetting.Of(name, description, get, set);
}
