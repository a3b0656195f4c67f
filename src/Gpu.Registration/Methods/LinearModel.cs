namespace Gpu.Registration;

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
