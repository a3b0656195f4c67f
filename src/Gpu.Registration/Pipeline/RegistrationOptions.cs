namespace Gpu.Registration;

/// <summary>The balance of time and accuracy.</summary>
public enum Quality
{
    /// <summary>Little or no work at full resolution.</summary>
    Fast,

    /// <summary>The default.</summary>
    Balanced,

    /// <summary>More iterations at every resolution.</summary>
    Best,
}

/// <summary>The freedom of the linear stage.</summary>
public enum LinearModel
{
    /// <summary>No linear stage: the headers, or the initial transform, are trusted.</summary>
    None,

    /// <summary>Rotation and shift.</summary>
    Rigid,

    /// <summary>Rotation, shift, scale and shear.</summary>
    Affine,
}

/// <summary>How to register.</summary>
public sealed record RegistrationOptions
{
    /// <summary>The method and its settings.</summary>
    public RegistrationMethod Method { get; init; } = new LnccMethod();

    /// <summary>The balance of time and accuracy.</summary>
    public Quality Quality { get; init; } = Quality.Balanced;

    /// <summary>The linear stage before a deformable method. By default it is affine, or none when an initial transform is given.</summary>
    public LinearModel? Linear { get; init; }
}
