namespace Gpu.Registration;

/// <summary>Turns the fitted functions of <see cref="IcpMethod"/> into a dense mapping, maps and parameters.</summary>
internal sealed class IcpOutputs(DeformableProblem problem, IcpEstimate estimate, Block[] blocks, Grid blockGrid, IcpIteration iteration)
{
    /// <summary>The functions are smooth, so they are sampled on about this many points a side and interpolated by kernels.</summary>
    private const int WarpSamples = 96,
        BiasSamples = 48;

    private Device Device => problem.Device;

    public MethodResult Result()
    {
        Mapping mapping = new(estimate.Linear);
        if (estimate.Warp is { } warp)
        {
            Grid grid = Lattice(WarpSamples);
            using Mapping sampled = mapping with
            {
                Field = Device
                    .Upload(DisplacementField.Of(grid, p => p + warp.At(p).ToDouble(), Device.Threads).Components, grid)
                    .RebaseInPlace(grid.WorldToVoxel),
            };
            mapping = Device.Resample(sampled, problem.Fixed.Grid);
        }
        return new(mapping) { Describe = () => Described(mapping) };
    }

    private MethodResult Described(Mapping mapping)
    {
        (ImageSurvey f, ImageSurvey m) = (problem.Fixed.Survey, problem.Moving.Survey);
        double ranges = ((double)m.High - m.Low) / ((double)f.High - f.Low);
        Image gains = Image.Of(Lattice(BiasSamples), p => Math.Max(estimate.Gain + (estimate.Bias?.At(p).X ?? 0), 1e-3), Device.Threads);
        using Volume coarse = Device.Upload(gains),
            gain = coarse.On(problem.Fixed.FullGrid);
        using Volume source = Device.Upload(problem.Moving.Source).RescaleInPlace(m.Low, 1 / (m.High - m.Low), 0);
        using Volume corrected = source
            .Warped(mapping, gain.Grid, Interpolation.Linear, Outside.Zero)
            .RescaleInPlace((float)estimate.Offset, 1)
            .DivideInPlace(gain, 0);
        double meanGain = ranges * blocks.Average(block => gains.At(blockGrid.VoxelToWorld.Apply(block.Box.Centre)));
        return new(mapping)
        {
            Maps =
            {
                ["corrected"] = problem.Fixed.ToOwnUnitsInPlace(corrected).ToImage(),
                ["bias"] = gain.RescaleInPlace(0, (float)ranges).ToImage(),
                ["rejected"] = RejectedMap(),
            },
            Details = new IcpDetails
            {
                MeanGain = meanGain,
                Offset = double.Lerp(m.Low, m.High, estimate.Offset) - meanGain * f.Low,
                Points = blocks.Length,
                Rejected = iteration.Rejected.Count(rejected => rejected),
                Distance = Math.Sqrt(iteration.Residuals.Sum() / iteration.Weights.Sum()),
                Geometry = estimate.Warp?.Describe() ?? [],
                Gain = new(estimate.Bias?.Describe() ?? []) { ["constant"] = [estimate.Gain], ["rangeRatio"] = [ranges] },
            },
        };
    }

    /// <summary>Over the crop, and a little beyond its outer voxels.</summary>
    private Grid Lattice(int samples)
    {
        Grid crop = problem.Fixed.Grid;
        Grid coarse = crop.Coarser(
            Vector3D.Of(axis => crop.Size(axis) == 1 ? 1 : Math.Max(crop.LongestSide / samples / crop.Spacing[axis], 1))
        );
        return coarse.Crop(
            VoxelBox.Whole(coarse).Grown(Math.Min(coarse.SizeX - 1, 1), Math.Min(coarse.SizeY - 1, 1), Math.Min(coarse.SizeZ - 1, 1))
        );
    }

    private Image RejectedMap()
    {
        var map = new Image(blockGrid);
        foreach (Block block in blocks.Where((_, i) => iteration.Rejected[i]))
            block.Box.Fill(blockGrid, map.Voxels, 1);
        using Volume volume = Device.Upload(map);
        return problem.Fixed.OnFullGrid(volume, Interpolation.Nearest, Outside.Zero);
    }
}
