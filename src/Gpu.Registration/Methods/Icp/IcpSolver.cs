namespace Gpu.Registration;

/// <summary>The stages of <see cref="IcpMethod"/>, from coarse to fine in both resolution and freedom.</summary>
internal sealed class IcpSolver(DeformableProblem problem, IcpMethod method, IcpSettings settings)
{
    /// <summary>Each stage's share of the points. There are three, at the three finest resolutions.</summary>
    private static readonly double[] Shares = [0.05, 0.25, 1];

    private readonly IcpEstimate estimate = new(problem.Linear);
    private readonly Stage?[] stages = new Stage?[Shares.Length];

    private Device Device => problem.Device;

    private Grid Crop => problem.Fixed.Grid;

    public MethodResult Solve()
    {
        InputException.Require(
            method.Modes is null || (method.Modes.Grid.Centre - problem.Fixed.FullGrid.Centre).Length < 0.1 * Crop.LongestSide,
            problem.Fixed.Source.Name ?? "the fixed image",
            "it is not the template that the modes were learned on"
        );
        // The images' own units, in normalised ones. Every intensity function starts from equal ranges, except the identity.
        (ImageSurvey f, ImageSurvey m) = (problem.Fixed.Survey, problem.Moving.Survey);
        if (method.Intensity == IntensityFunction.Identity)
            (estimate.Gain, estimate.Offset) = (
                ((double)f.High - f.Low) / ((double)m.High - m.Low),
                ((double)f.Low - m.Low) / ((double)m.High - m.Low)
            );
        bool deformable = method.Model is IcpModel.Spline or IcpModel.Rbf;
        List<(int Stage, LinearModel Linear)> plan = method.Model switch
        {
            IcpModel.Rigid => [(0, LinearModel.Rigid), (1, LinearModel.Rigid), (2, LinearModel.Rigid)],
            IcpModel.Affine => [(0, LinearModel.Rigid), (0, LinearModel.Affine), (1, LinearModel.Affine), (2, LinearModel.Affine)],
            _ => [(0, LinearModel.Rigid), (0, LinearModel.Affine), (0, LinearModel.None), (1, LinearModel.None), (2, LinearModel.None)],
        };
        IcpIteration? iteration = null;
        double[] work = [.. plan.Select(step => Shares[step.Stage])];
        foreach ((int step, (int index, LinearModel linear)) in plan.Index())
        {
            Stage stage = stages[index] ??= Describe(index);
            (estimate.FreeLinear, estimate.FreeIntensity) = (linear, method.Intensity);
            if (step == 1)
                estimate.Bias = CreateBias(stage);
            iteration = Prepare(stage, deformable && linear == LinearModel.None ? index : -1);
            int iterations =
                linear == LinearModel.None ? settings.Iterations * (index == 2 ? 1 : 2) : settings.LinearIterations / (index == 2 ? 2 : 1);
            List<double> curve = problem.Log.Curve(
                $"icp, {(linear == LinearModel.None ? method.Model : (Enum)linear).ToString().ToLowerInvariant()}",
                stage.Spacing,
                "energy"
            );
            iteration.Run(
                iterations,
                settings.Momentum,
                energy =>
                {
                    curve.Add(energy);
                    problem.Log.Report((work[..step].Sum() + work[step] * curve.Count / iterations) / work.Sum());
                }
            );
        }
        return new IcpOutputs(problem, estimate, stages[^1]!.Blocks, stages[^1]!.Grid, iteration!).Result();
    }

    private Stage Describe(int index)
    {
        IReadOnlyList<double> spacings = Levels.Spacings(Crop);
        // The coarsest level blurs thin layers into each other, and closest points then slide between them.
        double spacing = spacings[Math.Max(spacings.Count - Shares.Length + index, Math.Min(spacings.Count - 1, 1))];
        int budget = Math.Max((int)((method.Points ?? settings.Points) * Shares[index]), 100);
        // Radial basis functions overlap a hundredfold, so they take fewer points.
        int[] budgets = [method.Model == IcpModel.Rbf && method.Points is null ? budget / 3 : budget, budget];
        (Image Values, Image? Mask)[] images =
        [
            .. new[] { problem.Fixed, problem.Moving }.Select(image =>
                (image.Pyramid.At(spacing).ToImage(), image.MaskAt(spacing)?.ToImage())
            ),
        ];
        var surfaces = new Hypersurface[2];
        Device.For(2, i => surfaces[i] = new(images[i].Values, images[i].Mask, spacing, method, budgets[i], method.Epsilon));

        // Empty space would match itself wherever it went.
        int[] kept =
        [
            .. Enumerable.Range(0, surfaces[0].Blocks.Length).Where(i => surfaces[0].Blocks[i].Mean > ImageSurvey.Empty).DefaultIfEmpty(0),
        ];
        (Image? mask, Grid? view) = (images[1].Mask, problem.Moving.IsCutOff ? problem.Moving.View : null);
        return new(
            spacing,
            surfaces[0].Grid,
            Array.ConvertAll(kept, i => surfaces[0].Blocks[i]),
            Array.ConvertAll(kept, i => surfaces[0].Centroids[i]),
            surfaces[1],
            mask is not null ? point => mask.At(point.Place) > 0.5
                : view is not null ? point => new HostCell(view, point.Place).Inside
                : null
        );
    }

    private SmoothFunction? CreateBias(Stage stage)
    {
        if (method.Intensity == IntensityFunction.Polynomial)
            return new Polynomial(Device, Crop, method.BiasDegree);
        if (method.Intensity == IntensityFunction.Spline)
            return CubicSpline.Over(Device, Crop, 3);
        if (method.Intensity != IntensityFunction.Rbf)
            return null;
        var basis = new RadialBasis(Device);
        basis.Grow(
            Array.ConvertAll(stage.Points, point => point.Place),
            Array.ConvertAll(stage.Points, point => point.Intensity),
            Crop.LongestSide / 3,
            64
        );
        return basis;
    }

    /// <summary>Gives the warp the freedom of a scale from 0 to 2, or none for -1.</summary>
    private IcpIteration Prepare(Stage stage, int scale)
    {
        IcpIteration Create() => new(Device, stage.Points, stage.Model, estimate, method, stage.Spacing, stage.IsKnown);
        // A roughness is weighed for cells of a given side that hold their share of the points.
        double Stiffness(double side) =>
            stage.Points.Length
            / (Crop.Count * Crop.VoxelVolume)
            * Math.Pow(side, 4)
            * (Crop.Axes.Length == 2 ? Crop.VoxelVolume / Math.Pow(Crop.FinestSpacing, 2) / side : 1);
        // The first spline is halved twice. Cells of under three voxels would only follow the blocks' errors.
        int cells = Math.Clamp((int)(Crop.LongestSide / Crop.FinestSpacing / 12), 1, method.ControlPoints / 4);
        double side = Crop.LongestSide / (cells << Math.Max(scale, 0));
        if (scale >= 0 && method.Modes is { } modes)
        {
            // The modes hold no affine part, so that stays free. A score of 1 costs as much as twenty points that miss by a voxel.
            (estimate.Warp, estimate.FreeLinear) = (estimate.Warp ?? new ModeBasis(Device, modes), LinearModel.Affine);
            estimate.Stiffness = estimate.Stiffness with { Warp = 20 * method.Smoothness * stage.Spacing * stage.Spacing * Shares[scale] };
            return Create();
        }
        if (scale >= 0 && method.Model == IcpModel.Spline)
            estimate.Warp = (estimate.Warp as CubicSpline)?.Refined() ?? CubicSpline.Over(Device, Crop, cells);
        if (scale >= 0 && method.Model == IcpModel.Rbf)
        {
            IcpIteration probe = Create();
            probe.Run(1, 0, _ => { });
            var basis = (RadialBasis)(estimate.Warp ??= new RadialBasis(Device));
            side = Crop.LongestSide / (5 << scale);
            basis.Grow(Array.ConvertAll(stage.Points, point => point.Place), probe.Residuals, side, 100 << (2 * scale));
        }
        double bending = settings.Bending * method.Smoothness * Math.Pow(2, 2 - scale);
        estimate.Stiffness = (bending * Stiffness(side), 1e-4 * Stiffness(Crop.LongestSide / 3));
        return Create();
    }

    private sealed record Stage(
        double Spacing,
        Grid Grid,
        Block[] Blocks,
        SurfacePoint[] Points,
        Hypersurface Model,
        Func<SurfacePoint, bool>? IsKnown
    );
}
