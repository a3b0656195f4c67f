namespace Gpu.Registration;

/// <summary>What the outputs of a registration are made from, on the host.</summary>
/// <param name="Moving">The moving image of each channel as it was given, and how to resample it.</param>
/// <param name="FixedWindow">How to show the fixed image.</param>
/// <param name="MovingWindow">How to show the first moving one.</param>
internal sealed record Sources(
    IReadOnlyList<(Image Image, Interpolation Interpolation)> Moving,
    DisplayWindow FixedWindow,
    DisplayWindow MovingWindow
);

/// <summary>The images of a registration on the device, and where it starts.</summary>
/// <param name="Channels">The moving images are after an initial field, if there is one.</param>
/// <param name="Sources">For the outputs.</param>
internal sealed record PreparedPair(IReadOnlyList<Channel> Channels, Sources Sources) : IDisposable
{
    public PreparedImage Fixed => Channels[0].Fixed;

    public PreparedImage Moving => Channels[0].Moving;

    /// <summary>See <see cref="PreparedImage.IsRegion"/>.</summary>
    public bool HasRegion => Fixed.IsRegion || Moving.IsRegion;

    /// <summary>The initial affine map.</summary>
    public Affine Start { get; init; } = Affine.Identity;

    /// <summary>The user's initial field.</summary>
    public DisplacementField? Prewarp { get; init; }

    /// <summary>Doubts about the files that the inputs came from.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    public void Dispose()
    {
        foreach (Channel channel in Channels)
        {
            channel.Fixed.Dispose();
            channel.Moving.Dispose();
        }
    }
}
