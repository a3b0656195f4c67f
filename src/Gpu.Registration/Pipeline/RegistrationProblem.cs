namespace Gpu.Registration;

/// <summary>What to register. Images and masks may each have their own grid.</summary>
/// <param name="Fixed">The image that stays; results lie on its grid.</param>
/// <param name="Moving">The image that is brought onto it.</param>
public sealed record RegistrationProblem(Image Fixed, Image Moving)
{
    /// <summary>Only places where this is not zero drive the registration.</summary>
    public Image? FixedMask { get; init; }

    /// <summary>Only places that map to where this is not zero drive the registration.</summary>
    public Image? MovingMask { get; init; }

    /// <summary>A transform from fixed to moving points to start from. The result includes it.</summary>
    public Transform? Initial { get; init; }
}
