using static Gpu.Registration.ChangeSettings;

namespace Gpu.Registration;

/// <summary>The smooth gains that make several visits equally bright. A bias that they all share is no error, and stays.</summary>
internal static class DifferentialBias
{
    /// <summary>New coarse volumes, for images on one grid. The says may lie on any.</summary>
    public static Owned<Volume> Gains(IReadOnlyList<Volume> images, IReadOnlyList<Volume> known, IReadOnlyList<Volume> says)
    {
        Grid grid = images[0].Grid,
            coarse = Pyramid.GridAt(grid, grid.Breadth / BiasAcross);
        double reach = Math.Max(BiasReach * grid.Breadth, LeastBiasReach * grid.FinestSpacing);
        using Owned<Volume> values = new(images.Select(image => image.On(coarse))),
            weights = new(known.Select(weight => weight.On(coarse))),
            counted = new(says.Select(say => say.On(coarse)));
        var gains = new Owned<Volume>(values.Select(value => value.AllocateLike().Fill(1)));
        for (int pass = -WideBiasPasses; pass < BiasPasses; pass++)
        {
            var sigma = Vector3D.Of(axis => coarse.Size(axis) == 1 ? 0 : (pass < 0 ? WideBias : 1) * reach / coarse.Spacing[axis]);
            Ramp? limit = pass == -WideBiasPasses ? null : pass < 0 ? WideBiasLimit : BiasLimit;
            using Owned<Volume> lit = new(values.Select((value, i) => value.Copy().MultiplyInPlace(gains[i])));
            using var others = new OtherVisits(lit, weights, counted);
            for (int i = 0; i < images.Count; i++)
            {
                using Volume excess = Excess(others.Beside(i), counted[i], sigma, limit);
                gains[i].MultiplyInPlace(excess.ClampInPlace(-MostGainStep, MostGainStep).ComplementInPlace());
            }
        }

        return gains;
    }

    /// <summary>A new volume of the residual as a share of the image, by local least squares. It takes the three volumes over.</summary>
    private static Volume Excess((Volume Image, Volume Residual, Volume Weights) beside, Volume say, Vector3D sigma, Ramp? limit)
    {
        if (limit is { } ramp)
        {
            using Volume share = beside.Residual.Copy().DivideInPlace(beside.Image, ImageSurvey.Empty);
            beside.Weights.MultiplyInPlace(share.MultiplyInPlace(share).RootInPlace().RampInPlace(ramp));
        }

        using Volume image = beside.Image,
            weights = beside.Weights.MultiplyInPlace(say).MultiplyInPlace(image),
            residual = beside.Residual.MultiplyInPlace(weights),
            squares = weights.MultiplyInPlace(image).Smoothed(sigma).ClampInPlace(0);
        float prior = GainPrior * (float)weights.Sum() / weights.Grid.Count + 1e-20f;
        return residual.Smoothed(sigma).DivideInPlace(squares.RescaleInPlace(-prior, 1), 0);
    }
}
