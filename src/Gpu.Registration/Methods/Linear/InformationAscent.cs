using static Gpu.Registration.PoseSettings;

namespace Gpu.Registration;

/// <summary>Finds the rigid or affine map from fixed to moving points that maximises mutual information.</summary>
internal sealed class InformationAscent(PreparedImage fixedImage, PreparedImage moving, RunLog log)
{
    /// <param name="model">The freedom allowed.</param>
    /// <param name="start">Where to start, within a few voxels.</param>
    /// <param name="quality">Sets the number of samples.</param>
    /// <param name="isLast">True when no deformable stage follows, so that the last fraction of a voxel matters.</param>
    /// <param name="other">A second start, which competes at the two coarsest levels.</param>
    public Affine Run(LinearModel model, Affine start, Quality quality, bool isLast, Affine? other = null)
    {
        double thickness = Math.Min(fixedImage.Extent.Thickness, moving.Extent.Thickness / fixedImage.Grid.ScaleUnder(start));
        double[] all =
        [
            .. Levels
                .Spacings(fixedImage.Grid)
                .Where(spacing => spacing == fixedImage.Grid.FinestSpacing || spacing * LeastAcrossSlab <= thickness),
        ];
        int levels = isLast && quality != Quality.Fast ? all.Length : Math.Max(all.Length - 1, Math.Min(all.Length, 2));
        Affine map = start;
        var parameters = new PoseParameters(
            fixedImage.Grid,
            axis => axis.Dot(fixedImage.Survey.Covariance.ApplyToVector(axis)) + Math.Pow(fixedImage.Grid.FinestSpacing, 2),
            model == LinearModel.Affine ? PoseFreedom.Affine : PoseFreedom.Rigid
        );
        int patience = isLast && model == LinearModel.Affine ? FinalPatience : 1;
        for (int level = 0; level < levels; level++)
        {
            log.Report((level + 1.0) / (levels + 1));
            int sampling = isLast ? FinalSampling : LastSampling,
                samples = InformationSamples(quality) * (level < levels - 1 ? 1 : sampling);
            using Volume say = Say(map);
            using var measure = new MutualInformation(fixedImage, moving, start, all[level], samples, say);
            double tolerance = isLast && level == levels - 1 ? FinalTolerance : Tolerance;
            (map, double value) = Refine(
                measure,
                parameters,
                map,
                all[level],
                tolerance,
                patience,
                log.Curve("linear", all[level], "mutual information")
            );
            if (level > 1 || other is null)
                continue;
            (other, double rival) = Refine(measure, parameters, other.Value, all[level], tolerance, patience, []);

            if (level == Math.Min(1, levels - 1) && rival > value)
                map = other.Value;
        }
        return map;
    }

    /// <summary>A new volume of each place's say: little where it is no part of the body, or does not fit under the map so far.</summary>
    private Volume Say(Affine map)
    {
        using Volume fit = OutlierWeights.Of(new(fixedImage, moving), new(map));
        return fit.On(fixedImage.BodySay.Grid).MultiplyInPlace(fixedImage.BodySay);
    }

    private (Affine Map, double Value) Refine(
        MutualInformation measure,
        PoseParameters parameters,
        Affine start,
        double spacing,
        double tolerance,
        int patience,
        List<double> history
    )
    {
        Vector3D centre = fixedImage.Survey.Centre;
        var ascent = new QuasiNewton(parameters.Count, LongestStep * spacing, tolerance * spacing) { Patience = patience };
        for (int evaluations = MostEvaluations; evaluations > 0 && ascent.Next is { } point; evaluations--)
        {
            log.CheckCancelled();
            double value = measure.Evaluate(parameters.Changed(start, centre, point), withGradient: true, out Affine gradient);
            if (ascent.Tell(value, parameters.Gradient(start, centre, point, gradient)))
                history.Add(value);
        }

        return (parameters.Changed(start, centre, ascent.Point), ascent.Value);
    }
}
