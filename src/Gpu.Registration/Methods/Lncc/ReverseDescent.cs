namespace Gpu.Registration;

/// <summary>
/// The descent with the images exchanged, on the same grid. A one-sided warp flatters its own direction, and where the images say little
/// it is partly chance; the mean of both has less of either.
/// </summary>
internal sealed class ReverseDescent : IDisposable
{
    private readonly Mapping forward,
        backward;
    private readonly Channel[] channels;
    private readonly Volume? say;
    private readonly Descent descent;

    /// <summary>It starts from the inverse of the forward descent's mapping, and takes its arguments and its <see cref="Descent.Channels"/>.</summary>
    public ReverseDescent(DeformableProblem problem, LnccChoice choice, double spacing, Mapping mapping, Volume? say)
    {
        (Grid grid, Mapping linear) = (mapping.Field!.Grid, new(problem.Linear));
        double own = spacing * problem.Moving.Grid.ScaleUnder(problem.Linear);
        Channel Exchanged(Channel images) =>
            images with
            {
                Fixed = images.Fixed.With(
                    images.Moving.Pyramid.At(own).Warped(linear, grid, Interpolation.Cubic, Outside.Border),
                    images.Moving.Known(linear, grid, own, withRegion: images.Moving.MaskAt(own) is not null)
                ),
                Moving = images.Fixed,
            };
        channels = [.. problem.Channels.Select(Exchanged)];
        forward = mapping with { Affine = Affine.Identity };
        backward = problem.Device.Invert(forward, grid);
        this.say = say?.Warped(backward, grid, Interpolation.Linear, Outside.Border);
        var exchanged = new DeformableProblem(channels[0].Fixed, channels[0].Moving, Affine.Identity, problem.Quality, new(problem.Device))
        {
            Channels = channels,
        };
        descent = new(exchanged, choice with { Settings = choice.Settings with { TransfersContrast = false } }, spacing, backward, this.say);
    }

    public void Step() => descent.Step(null);

    public void Meet() => Midway.ApproachInPlace(forward, backward);

    public void Dispose()
    {
        descent.Dispose();
        say?.Dispose();
        backward.Dispose();
        Array.ForEach(channels, channel => channel.Fixed.Dispose());
    }
}
