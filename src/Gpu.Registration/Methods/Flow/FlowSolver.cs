namespace Gpu.Registration;

/// <summary>The loops of <see cref="FlowMethod"/>: resolutions, grid levels in each, linearisations, and reweightings.</summary>
internal sealed class FlowSolver(DeformableProblem problem, FlowMethod method, FlowSettings settings)
{
    private readonly Dictionary<string, Image> maps = [];

    public MethodResult Solve()
    {
        using Volume mask = problem.Fixed.Mask?.Finest.Copy() ?? OrganMask.Find(problem.Fixed, method.Seed);
        Landmark[] landmarks = UsableLandmarks();
        bool asInPaper = method.Pyramid == FlowPyramid.Paper;
        using PreparedImage? fixedImage = asInPaper ? problem.Fixed.Antialiased() : null,
            moving = asInPaper ? problem.Moving.Antialiased() : null;
        Mapping mapping = (problem with { Fixed = fixedImage ?? problem.Fixed, Moving = moving ?? problem.Moving }).CoarseToFine(
            Linearisations,
            (level, current, report) => Refine(level, current, mask, landmarks, report)
        );
        return new(mapping) { Maps = maps };
    }

    private double Linearisations(double spacing) => Math.Round(Levels.Blend(problem.Fixed.Grid, spacing, settings.Linearisations));

    /// <summary>Those that lie on the fixed grid, with their moving points taken back through an initial field.</summary>
    private Landmark[] UsableLandmarks()
    {
        Landmark[] inside = [.. method.Landmarks.Where(pair => new HostCell(problem.Fixed.Grid, pair.Fixed).Inside)];
        InputException.Require(
            inside.Length > 0 || method.Landmarks.Count == 0,
            "landmarks",
            "none lies in the fixed image; coordinates must be LPS millimetres"
        );
        if (inside.Length < method.Landmarks.Count)
            problem.Log.Warnings.Add(
                $"{method.Landmarks.Count - inside.Length} landmark(s) lie outside the scanned part of the fixed image and were ignored."
            );
        if (problem.Prewarp is not { } initial || inside.Length == 0)
            return inside;
        DisplacementField back = Resampler.Invert(problem.Device, initial, initial.Destination());
        return Array.ConvertAll(inside, pair => pair with { Moving = back.Apply(pair.Moving) });
    }

    private void Refine(Level level, Mapping mapping, Volume mask, Landmark[] landmarks, Action<double> report)
    {
        using var brightness = new BrightnessMatch(problem.Fixed, problem.Moving, mapping, level.Spacing);
        using Volume fixedImage = brightness.Applied(level.Fixed),
            inside = mask.On(level.Grid);
        using var flow = new LinearisedFlow(
            level,
            mapping,
            method,
            settings,
            landmarks,
            problem.Fixed.Grid.Aspect(problem.Fixed.Grid.FinestSpacing)
        );
        var octree = new Octree(inside.ToImage(), method.CoarsestGrid);
        List<double> curve = problem.Log.Curve("flow", level.Spacing, "mean squared difference");
        int finest = Math.Min(method.FinestGrid ?? settings.FinestGrid, method.CoarsestGrid);
        for (int gridLevel = method.CoarsestGrid; ; gridLevel--)
        {
            using var system = new CubeSystem(level.Device, new Partition(level.Grid, octree.Cubes), level.Aspect);
            for (int i = 0; i < Linearisations(level.Spacing); i++)
            {
                curve.Add(flow.Linearise(fixedImage));
                for (int pass = 0; pass < settings.Reweightings; pass++)
                {
                    problem.Log.CheckCancelled();
                    flow.Improve(system, settings.Sweeps);
                }
                flow.Commit();
            }
            report((method.CoarsestGrid - gridLevel + 1.0) / (method.CoarsestGrid - finest + 1));
            if (gridLevel == finest)
                break;
            octree.Refine(system.Partition.Cubes, cube => system.MeanDataWeight(cube) < settings.SplitBelow);
        }
        if (method.WantsMaps && problem.WantsDetails && level.Grid == problem.Fixed.Grid)
            MakeMaps(level, flow, fixedImage, octree);
    }

    private void MakeMaps(Level level, LinearisedFlow flow, Volume fixedImage, Octree octree)
    {
        flow.Linearise(fixedImage);
        flow.Reweigh();
        maps["data-outliers"] = problem.Fixed.OnFullGrid(
            flow.Terms.Component(FlowTerms.DataWeight).RescaleInPlace(1, -1),
            outside: Outside.Zero
        );

        // The last voxel of an axis has no coupling; the mean is over the pairs that exist.
        Grid grid = level.Grid;
        float[] couplings = flow.Terms.Component(FlowTerms.Coupling, 3).ToArray();
        Image torn = new(grid),
            sides = new(grid);
        int[] axes = grid.Axes,
            strides = [1, grid.SizeX, grid.SizeX * grid.SizeY];
        double[] full = Array.ConvertAll([0, 1, 2], axis => method.Alpha * level.Aspect[axis] * level.Aspect[axis]);
        foreach (int axis in axes)
        {
            for (int i = 0; i < grid.Count; i++)
            {
                if (i / strides[axis] % grid.Size(axis) == grid.Size(axis) - 1)
                    continue;
                float share = (float)(Math.Max(1 - couplings[axis * grid.Count + i] / full[axis], 0) / (2 * axes.Length));
                torn.Voxels[i] += share;
                torn.Voxels[i + strides[axis]] += share;
            }
        }
        foreach (Cube cube in octree.Cubes)
            cube.Within(grid).Fill(grid, sides.Voxels, cube.Side);
        foreach ((string name, Image map) in new[] { ("discontinuities", torn), ("partition", sides) })
        {
            using Volume volume = level.Device.Upload(map);
            maps[name] = problem.Fixed.OnFullGrid(volume, Interpolation.Nearest, Outside.Zero);
        }
    }
}
