namespace Gpu.Registration;

/// <summary>Where a search for large motion starts when there is a field already.</summary>
internal enum SearchStart
{
    /// <summary>It does not run.</summary>
    None,

    /// <summary>From the field, so that searches add up.</summary>
    Onward,

    /// <summary>From the affine part, so that what is found replaces the field.</summary>
    Afresh,
}

/// <summary>What the linear stage does.</summary>
/// <param name="Model">The freedom allowed; none leaves the start as it is, field and all.</param>
/// <param name="FindsPose">Whether to look for the pose, instead of refining the start.</param>
internal sealed record AlignPlan(LinearModel Model, bool FindsPose)
{
    /// <summary>True when this is the result, so that the last fraction of a voxel matters.</summary>
    public bool IsFinal { get; init; }

    /// <summary>How many of <see cref="PoseSettings.Sweeps"/> may run.</summary>
    public int MostSweeps { get; init; } = PoseSettings.Sweeps.Length;

    /// <summary>False takes a found pose as the edges give it.</summary>
    public bool RefinesFoundPose { get; init; } = true;

    /// <summary>Whether the start is known to be good, so that a refinement which parts its edges is dropped.</summary>
    public bool TrustsStart { get; init; } = FindsPose;
}

/// <summary>All that one registration will do. The stages read this, and never ask who called them.</summary>
internal sealed record RegistrationPlan(RegistrationMethod Method, Quality Quality, AlignPlan Align, SearchMode Search)
{
    public SearchStart SearchStart { get; init; } = SearchStart.Afresh;

    /// <summary>False ends after the linear stage.</summary>
    public bool Deforms { get; init; } = Method.IsDeformable;

    /// <summary>False when nobody will look at a method's extra maps or details.</summary>
    public bool WantsDetails { get; init; } = true;

    /// <summary>The whole registration that options ask for.</summary>
    /// <exception cref="InputException">They do not go together.</exception>
    public static RegistrationPlan For(RegistrationOptions options, bool hasInitial)
    {
        RegistrationMethod method = options.Method;
        InputException.Require(options.Search != SearchMode.On || method.IsDeformable, "--search", "it goes only with a deformable method");
        method.ValidateSymmetric(options.Symmetric);
        var align = new AlignPlan(method.LinearStage(options.Linear, hasInitial), FindsPose: !hasInitial)
        {
            IsFinal = !method.IsDeformable,
        };
        return new(method, options.Quality, align, options.Search);
    }
}
