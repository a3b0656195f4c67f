namespace Gpu.Registration;

/// <summary>The two images as one scale of the spline sees them: the fixed one on a lattice that subdivides the cells.</summary>
internal sealed class SplineImages : IDisposable
{
    private readonly Level level;
    private readonly Volume? corrected;
    private readonly PairSampler? sampler;
    private readonly Affine toSamples;
    private IntensityMap? map;

    public SplineImages(DeformableProblem problem, SplineField spline, double spacing, Vector3D perCell, SplineCost cost)
    {
        level = new(problem.Fixed, problem.Moving, spacing);
        PerCell = new((int)perCell.X, (int)perCell.Y, (int)perCell.Z);
        using Mapping mapping = spline.Upload(Device);
        level.WarpMoving(mapping);
        using BrightnessMatch? brightness = cost == SplineCost.Corrected ? null : new(problem.Fixed, problem.Moving, mapping, spacing);
        using Volume? matched = brightness?.Applied(level.Fixed);

        // Only the cells that meet the crop, and one more all round, have samples.
        Grid nodes = spline.Nodes;
        Vector3D[] corners = Array.ConvertAll(problem.Fixed.Grid.Corners, nodes.WorldToVoxel.Apply);
        Vector3D low = corners.Aggregate(Vector3D.Min),
            high = corners.Aggregate(Vector3D.Max);
        int First(int axis) => Math.Max((int)low[axis] - 1, 0);
        int End(int axis) => Math.Max(Math.Min((int)high[axis] + 2, nodes.Size(axis) - 1), 1);
        Cells = new(First(0), First(1), First(2), End(0), End(1), End(2));
        toSamples = Affine.Translation(new(Cells.X, Cells.Y, Cells.Z));
        var lattice = new Grid(
            Cells.SizeX * PerCell.X,
            Cells.SizeY * PerCell.Y,
            Cells.SizeZ * PerCell.Z,
            nodes.VoxelToWorld * toSamples * Affine.Scaling(new(1 / perCell.X, 1 / perCell.Y, 1 / perCell.Z))
        );
        Samples = Device.Allocate(lattice, 2);
        (matched ?? level.Fixed).Warp(Mapping.Identity, Samples.Channel(0), Interpolation.Linear, Outside.Border);
        Volume weights = problem.Fixed.IsCutOff
            ? Samples.Channel(1).FillWithCoverage(Mapping.Identity, problem.Fixed.FullGrid)
            : Samples.Channel(1).Fill(1);
        using (Volume? given = level.Weights?.Warped(Mapping.Identity, lattice, Interpolation.Linear, Outside.Border))
            _ = given is null ? weights : weights.MultiplyInPlace(given);

        if (cost != SplineCost.Corrected)
            return;
        (corrected, sampler) = (level.Moving.Copy(), new(level.Fixed));
        CorrectIntensities(spline);
    }

    public Device Device => level.Device;

    /// <summary>The fixed image and its weights.</summary>
    public Volume Samples { get; }

    public Volume Moving => corrected ?? level.Moving;

    /// <summary>The cells that have samples.</summary>
    public VoxelBox Cells { get; }

    public Shape PerCell { get; }

    /// <summary>The kernel counts cells from the first that has samples.</summary>
    public NodeSumsKernel Kernel(SplineField spline, bool withJacobian, float share) =>
        new(
            Moving.Shape,
            Samples.Shape,
            PerCell,
            (Moving.Grid.WorldToVoxel * spline.Linear * spline.Nodes.VoxelToWorld * toSamples).ToFloats(),
            withJacobian,
            share
        );

    /// <summary>With the corrected cost, fits the intensities anew.</summary>
    public void CorrectIntensities(SplineField spline)
    {
        if (sampler is null)
            return;
        using Mapping mapping = spline.Upload(Device);
        level.WarpMoving(mapping);
        map = IntensityMap.Fit(sampler.Draw(level.Warped, level.Weights), two: false, degree: 12, inlierShare: 0.9, map);
        map?.Apply(level.Moving, null, corrected!);
    }

    public void Dispose()
    {
        level.Dispose();
        Samples.Dispose();
        corrected?.Dispose();
    }
}
