using static Gpu.Registration.SearchSettings;

namespace Gpu.Registration;

/// <summary>
/// Carries organs further than a descent can: each cell of a coarse lattice tries every shift within a few cells, by the images'
/// <see cref="SelfSimilarity"/>, and neighbours are drawn to agree (coupled convex search; Heinrich et al., 2014).
/// It searches both ways, from coarse to fine, and its field does not fold.
/// </summary>
internal sealed class DiscreteSearch(IReadOnlyList<Channel> channels, RunLog log)
{
    private PreparedImage Fixed => channels[0].Fixed;

    private Device Device => Fixed.Device;

    /// <summary>A new mapping with the start's affine part.</summary>
    /// <param name="start">Where to search from.</param>
    /// <param name="across">See <see cref="Across"/>. With fewer, the cells are larger and reach further.</param>
    public Mapping Run(Mapping start, int across = Across)
    {
        Grid grid = Fixed.Grid.Isotropic(Math.Max(Fixed.Grid.Breadth / across, Fixed.Grid.FinestSpacing));
        using Volume ofFixed = Describe(grid, channel => channel.Fixed, Mapping.Identity);
        Mapping mapping = Device.Resample(start, grid);
        try
        {
            foreach ((int stage, (double cell, int radius)) in Stages.Index())
            {
                log.Report((double)stage / Stages.Length);
                double voxels = Math.Max(cell * grid.Breadth / across / grid.FinestSpacing, LeastCell);
                using Volume ofMoving = Describe(grid, channel => channel.Moving, mapping);
                using Mapping before = mapping,
                    step = Step(ofFixed, ofMoving, mapping, voxels, radius);
                mapping = Device.Compose(step, before, grid).UnfoldInPlace();
            }

            return mapping;
        }
        catch
        {
            mapping.Dispose();
            throw;
        }
    }

    /// <summary>How far the tissue has to move, from a quick search one way.</summary>
    public Motion Probe(Mapping start)
    {
        Grid grid = Fixed.Grid.Isotropic(Math.Max(Fixed.Grid.Breadth / ProbeAcross, Fixed.Grid.FinestSpacing)),
            cells = grid.Isotropic(ProbeCell * grid.FinestSpacing);
        using Volume ofFixed = Describe(grid, channel => channel.Fixed, Mapping.Identity),
            ofMoving = Describe(grid, channel => channel.Moving, start);
        using Volume own = Pooled(ofFixed, cells, ProbeCell),
            other = Pooled(ofMoving, cells, ProbeCell),
            weights = Weights(cells, start),
            shifts = Shifts(own, other, weights, ProbeRadius);
        using Volume tissue = Fixed
            .Pyramid.At(cells.FinestSpacing).On(cells)
            .MultiplyInPlace(weights);
        return Motion.Of(shifts, tissue, ProbeTissue, Fixed.Grid);
    }

    /// <summary>A new volume with every channel's descriptor, each scaled so that squared differences add up by the weights.</summary>
    private Volume Describe(Grid grid, Func<Channel, PreparedImage> side, Mapping mapping)
    {
        Volume descriptors = Device.Allocate(grid, channels.Count * SelfSimilarity.Components);
        foreach ((int i, Channel channel) in channels.Index())
        {
            double spacing = grid.FinestSpacing * grid.ScaleUnder(mapping.Affine);
            using Volume image = side(channel).Sampled(mapping, grid, spacing);
            Volume own = descriptors.Component(i * SelfSimilarity.Components, SelfSimilarity.Components);
            SelfSimilarity.Describe(
                image,
                grid.Aspect(grid.FinestSpacing),
                own,
                grid.Breadth / grid.FinestSpacing > WideDescriptorsFrom ? 2 : 1,
                DescriptorFloor
            );
            if (channel.Weight != 1)
                own.RescaleInPlace(0, (float)Math.Sqrt(channel.Weight));
        }

        return descriptors;
    }

    /// <summary>The next step, as a field on a lattice of cells of so many voxels.</summary>
    private Mapping Step(Volume ofFixed, Volume ofMoving, Mapping mapping, double cell, int radius)
    {
        Grid cells = ofFixed.Grid.Isotropic(cell * ofFixed.Grid.FinestSpacing);
        using Volume own = Pooled(ofFixed, cells, cell),
            other = Pooled(ofMoving, cells, cell),
            weights = Weights(cells, mapping);
        using Mapping forward = new(Affine.Identity, Shifts(own, other, weights, radius));

        using Mapping backward = new(Affine.Identity, Shifts(other, own, weights, radius));
        for (int round = 0; round < ConsistencyRounds; round++)
            Midway.ApproachInPlace(forward, backward);
        return Exponential(forward.Field!.Copy());
    }

    /// <summary>Follows a field in small steps. It takes the field over.</summary>
    private Mapping Exponential(Volume field)
    {
        Mapping mapping = new(Affine.Identity, field.RescaleInPlace(0, 1f / (1 << Doublings)));
        for (int doubling = 0; doubling < Doublings; doubling++)
        {
            using Mapping half = mapping;
            mapping = Device.Compose(half, half, field.Grid);
        }

        return mapping;
    }

    private Volume Pooled(Volume descriptors, Grid cells, double cell)
    {
        Volume pooled = Device.Allocate(cells, descriptors.Components);
        for (int first = 0; first < descriptors.Components; first += 3)
        {
            using Volume smooth = descriptors.Component(first, 3).Smoothed(cells.Aspect(cells.FinestSpacing) * (PoolSigma * cell));
            for (int c = 0; c < 3; c++)
                smooth.Component(c).Warp(Mapping.Identity, pooled.Component(first + c), Interpolation.Linear, Outside.Border);
        }

        return pooled;
    }

    private Volume Weights(Grid cells, Mapping mapping)
    {
        Volume weights = Device.Allocate(cells).Fill(1);
        foreach (
            (PreparedImage image, Mapping through) in (ReadOnlySpan<(PreparedImage, Mapping)>)
                [(Fixed, Mapping.Identity), (channels[0].Moving, mapping)]
        )
        {
            using Volume? known = image.Known(through, cells, cells.FinestSpacing, withRegion: false);
            if (known is not null)
                weights.MultiplyInPlace(known);
        }

        return weights;
    }

    /// <summary>A new field, in cells, from one image's cells to the other's.</summary>
    private Volume Shifts(Volume own, Volume other, Volume weights, int radius)
    {
        Grid cells = own.Grid;
        Vector3D aspect = cells.Aspect(cells.FinestSpacing);
        int Radius(int axis) => Math.Min(radius, cells.Size(axis) - 1);
        var shifts = new Shifts(Radius(0), Radius(1), Radius(2));
        using Volume costs = Device.Allocate(Grid.Plain(cells.SizeX, cells.SizeY * shifts.Count, cells.SizeZ)),
            spare = costs.AllocateLike();
        FilterTaps blur = FilterTaps.Gaussian(aspect * CostSigma);
        Device.Launch(new ShiftCostKernel(cells.Shape, shifts, own.Components), costs.Shape, own, other, weights, costs);
        Device.Launch(new CostBlurKernel(shifts.Count, cells.SizeY, blur.Y), costs.Shape, costs, spare);
        spare.Filter(blur with { Y = Taps.Window(0) }, costs);

        using Volume best = own.AllocateLike(3),
            prior = own.AllocateLike(3).Fill(0);
        foreach (float coupling in Couplings)
        {
            Device.Launch(new BestShiftKernel(shifts, coupling), cells.Shape, costs, prior, best);
            best.Smooth(aspect * PriorSigma, prior);
        }

        return prior.Smoothed(aspect);
    }
}
