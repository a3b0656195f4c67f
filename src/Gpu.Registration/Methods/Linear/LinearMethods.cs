namespace Gpu.Registration;

/// <summary>Rotation and shift, by mutual information.</summary>
public sealed record RigidMethod : RegistrationMethod
{
    /// <inheritdoc/>
    public override string Name => "rigid";

    internal override bool IsDeformable => false;

    internal override int WorkingVolumes => 4;

    internal override LinearModel LinearStage(LinearModel? asked, bool hasInitial) => LinearModel.Rigid;
}

/// <summary>Rotation, shift, scale and shear, by mutual information.</summary>
public sealed record AffineMethod : RegistrationMethod
{
    /// <inheritdoc/>
    public override string Name => "affine";

    internal override bool IsDeformable => false;

    internal override int WorkingVolumes => 4;

    internal override LinearModel LinearStage(LinearModel? asked, bool hasInitial) => LinearModel.Affine;
}

/// <summary>Registers nothing: gives the outputs of the initial transform, as the reference frame of a series needs.</summary>
internal sealed record StillMethod : RegistrationMethod
{
    public override string Name => "none";

    internal override bool IsDeformable => false;

    internal override int WorkingVolumes => 4;

    internal override LinearModel LinearStage(LinearModel? asked, bool hasInitial) => LinearModel.None;
}
