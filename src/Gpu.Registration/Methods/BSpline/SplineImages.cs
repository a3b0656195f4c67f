namespace Gpu.Registration;

/// <summary>The two images as one scale of the spline sees them: the fixed one on a lattice that subdivides the cells.</summary>
internal sealed class SplineImages : IDisposable
{
    private readonly Level level;
    private readonly Volume? corrected;
    private readonly PairSampler? sampler;
    private readonly Affine toSamples;
    private readonly Grid? fixedView;
    private IntensityMap? map;

    public SplineImages(DeformableProblem problem, SplineField spline, double spacing, Vector3D perCell, SplineCost cost)
    {
        level = new(problem.Fixed, problem.Moving, problem.Linear, spacing);
        fixedView = problem.Fixed.IsCutOff ? problem.Fixed.View : null;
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
        (matched ?? level.Fixed).Warp(Mapping.Identity, Samples.Component(0), Interpolation.Linear, Outside.Border);
        Weigh();

        if (cost != SplineCost.Corrected)
            return;
        (corrected, sampler) = (level.Moving.Copy(), new(level.Fixed));
        Update(spline, withIntensities: true);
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

    /// <summary>Brings the weights up to date with the spline and, with the corrected cost, fits the intensities anew.</summary>
    public void Update(SplineField spline, bool withIntensities)
    {
        if (!level.WeightsMove && (sampler is null || !withIntensities))
            return;
        using Mapping mapping = spline.Upload(Device);
        level.WarpMoving(mapping);
        if (level.WeightsMove)
            Weigh();
        if (sampler is null || !withIntensities)
            return;
        map = IntensityMap.Fit(sampler.Draw(level.Warped, level.Weights), two: false, degree: 12, inlierShare: 0.9, map);
        map?.Apply(level.Moving, null, corrected!);
    }

    public void Dispose()
    {
        level.Dispose();
        Samples.Dispose();
        corrected?.Dispose();
    }

    private void Weigh()
    {
        Volume weights = fixedView is null
            ? Samples.Component(1).Fill(1)
            : Samples.Component(1).FillWithCoverage(Mapping.Identity, fixedView);
        using Volume? given = level.Weights?.On(Samples.Grid);
        if (given is not null)
            weights.MultiplyInPlace(given);
    }
}
