namespace Gpu.Registration;

/// <summary>
/// A deformable method that you write, for pairs, atlases and all else that takes a method. gpureg finds the pose, runs the levels,
/// takes out folds, judges the result and inverts it. Make its settings public properties: a folder that is resumed compares them.
/// </summary>
public abstract record CustomMethod : RegistrationMethod
{
    /// <summary>Creates the method.</summary>
    protected CustomMethod() { }

    internal sealed override string CustomCode => ToString();

    /// <summary>The images, the field, a step and their composition, on the device and on the host.</summary>
    internal sealed override int WorkingVolumes => 20;

    /// <summary>Improves the field at one level; they come from coarse to fine. It may be called for several pairs at once.</summary>
    protected abstract void Refine(MethodLevel level);

    private protected sealed override MethodResult Solve(DeformableProblem problem) =>
        new(problem.CoarseToFine(_ => 1, (level, mapping, _) => Refine(new(level, mapping, problem))));
}
