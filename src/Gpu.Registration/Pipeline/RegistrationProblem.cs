namespace Gpu.Registration;

/// <summary>A further pair of images, each on any grid in the world of its side's first image. Two label maps are recognised as such.</summary>
/// <param name="Fixed">Lies as the first fixed image does.</param>
/// <param name="Moving">Lies as the first moving image does.</param>
/// <param name="Weight">Its say beside the other channels. With 0 it is only carried along.</param>
public sealed record ImageChannel(Image Fixed, Image Moving, double Weight = 1);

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

    /// <summary>Further pairs of images that drive the deformable stage with the first. Only the default method takes them.</summary>
    public IReadOnlyList<ImageChannel> Channels { get; init; } = [];

    /// <summary>The first pair's say beside the <see cref="Channels"/>.</summary>
    public double Weight { get; init; } = 1;

    /// <summary>With the fixed and the moving side exchanged. An initial transform must be affine.</summary>
    internal RegistrationProblem Exchanged() =>
        new(Moving, Fixed)
        {
            FixedMask = MovingMask,
            MovingMask = FixedMask,
            Initial = Initial is AffineTransform start ? new AffineTransform(start.Matrix.Inverse()) : null,
            Weight = Weight,
            Channels = [.. Channels.Select(channel => channel with { Fixed = channel.Moving, Moving = channel.Fixed })],
        };
}
