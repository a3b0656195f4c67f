namespace Gpu.Registration;

/// <summary>Finds the rigid or affine map from fixed to moving points that maximises mutual information.</summary>
internal sealed class LinearStage(PreparedImage fixedImage, PreparedImage moving, RunLog log)
{
    private const int SearchSamples = 3000,
        Finalists = 4;

    /// <summary>A turned start must beat the headers' orientation by this factor: in small or round images, noise can tie with it.</summary>
    private const double TurnHandicap = 1.08;

    private static readonly double[] SearchDegrees = [0, -20, 20, -40, 40];

    /// <param name="model">The freedom allowed.</param>
    /// <param name="start">Where to start; null to search.</param>
    /// <param name="quality">Sets the number of samples.</param>
    /// <param name="isLast">True when no deformable stage follows, so that the last fraction of a voxel matters.</param>
    public Affine Run(LinearModel model, Affine? start, Quality quality, bool isLast)
    {
        if (model == LinearModel.None)
            return start ?? Affine.Identity;
        IReadOnlyList<double> all = Levels.Spacings(fixedImage.Grid);
        int levels = isLast && quality != Quality.Fast ? all.Count : Math.Max(all.Count - 1, Math.Min(all.Count, 2));
        Affine map = start ?? Search(all[0]);
        var parameters = new LinearParameters(fixedImage.Grid, fixedImage.Survey, model);
        for (int level = 0; level < levels; level++)
        {
            log.Report((level + 1.0) / (levels + 1));
            int samples =
                (
                    quality == Quality.Fast ? 8000
                    : quality == Quality.Balanced ? 12_000
                    : 30_000
                )
                * (
                    level < levels - 1 ? 1
                    : isLast ? 12
                    : 2
                );
            using var measure = new MutualInformation(fixedImage, moving, all[level], samples);
            double tolerance = isLast && level == levels - 1 ? 0.002 : 0.01;
            map = Refine(measure, parameters, map, all[level], tolerance, 60, log.Curve("linear", all[level], "mutual information"));
        }
        return map;
    }

    private Affine Search(double spacing)
    {
        using var measure = new MutualInformation(fixedImage, moving, spacing, SearchSamples);
        var rigid = new LinearParameters(fixedImage.Grid, fixedImage.Survey, LinearModel.Rigid);
        // Information per sample is easiest to find in a sliver of overlap, so the overlap counts too.
        double Score(Affine map) => measure.Evaluate(map, withGradient: false, out _) * Math.Sqrt(measure.Overlap);

        Affine planes = AlignPlanes();
        IEnumerable<Vector3D> turns = [default];
        foreach (Vector3D axis in rigid.RotationAxes)
            turns = turns.SelectMany(turn => SearchDegrees.Select(degrees => turn + axis * double.DegreesToRadians(degrees)));
        Affine[] centred =
        [
            .. turns.Select(turn => (planes * Affine.Rotation(turn)).ShiftedToMap(fixedImage.Survey.Centre, moving.Survey.Centre)),
        ];

        // Centres of mass mislead when the fields of view differ; then the headers are usually near.
        List<Affine> upright = [centred[0]];
        if (fixedImage.Grid.Axes.Length == 3 && Score(Affine.Identity) > 0)
            upright.Add(Affine.Identity);
        Affine best = centred[0];
        double bestScore = double.NegativeInfinity;
        foreach ((int i, Affine candidate) in upright.Concat(centred.Skip(1).OrderByDescending(Score).Take(Finalists)).Index())
        {
            Affine refined = Refine(measure, rigid, candidate, spacing, 0.03, 25);
            double score = Score(refined) / (i < upright.Count ? 1 : TurnHandicap);
            if (score > bestScore)
                (best, bestScore) = (refined, score);
        }
        return best;
    }

    /// <summary>For 2-D images, the smallest rotation that lays the fixed plane parallel to the moving one.</summary>
    private Affine AlignPlanes()
    {
        if (fixedImage.FullGrid.Axes.Length != 2 || moving.FullGrid.Axes.Length != 2)
            return Affine.Identity;
        static Vector3D Normal(Grid grid) => grid.VoxelToWorld[grid.Axes[0]].Cross(grid.VoxelToWorld[grid.Axes[1]]).Normalised();
        Vector3D from = Normal(fixedImage.FullGrid),
            to = Normal(moving.FullGrid),
            axis = from.Cross(from.Dot(to) < 0 ? -to : to);
        return axis.Length < 1e-9 ? Affine.Identity : Affine.Rotation(axis.Normalised() * Math.Asin(Math.Min(axis.Length, 1)));
    }

    private Affine Refine(
        MutualInformation measure,
        LinearParameters parameters,
        Affine start,
        double spacing,
        double tolerance,
        int evaluations,
        List<double>? history = null
    )
    {
        (double, double[]) Evaluate(double[] point)
        {
            log.CheckCancelled();
            Affine map = start * parameters.Change(point);
            double value = measure.Evaluate(map, withGradient: true, out Affine gradient);
            return (value, parameters.Chain(start, point, gradient));
        }
        return start
            * parameters.Change(
                QuasiNewton.Maximise(Evaluate, parameters.Count, 1.5 * spacing, tolerance * spacing, evaluations, history).Point
            );
    }
}
