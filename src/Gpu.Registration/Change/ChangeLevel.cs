namespace Gpu.Registration;

/// <summary>One resolution of the visits' mean space: the voxels that are compared, and the lattice, about twice as wide, of the fields.</summary>
internal sealed class ChangeLevel
{
    /// <summary>The lattice takes every voxel along an axis whose voxels are so many times the nominal one, as across thick slices.</summary>
    private const double Thick = 1.45;

    private readonly Vector3D steps;

    /// <param name="finest">The mean space, whose axes are at right angles.</param>
    /// <param name="spacing">The nominal voxel, in millimetres. Shifts are measured in it.</param>
    public ChangeLevel(Grid finest, double spacing)
    {
        (Spacing, Grid) = (spacing, Pyramid.GridAt(finest, spacing));
        steps = Vector3D.Of(axis => Grid.Size(axis) > 2 && Grid.Spacing[axis] < Thick * spacing ? 2 : 1);
        Lattice = Grid.EveryNth(steps);
    }

    public double Spacing { get; }

    public Grid Grid { get; }

    public Grid Lattice { get; }

    /// <summary>For each axis, the lattice's steps in one nominal voxel; 0 across a 2-D image.</summary>
    public Vector3D LatticeSteps => StepsOf(Lattice);

    /// <summary>A new volume on the lattice, of the <see cref="ShiftTerms"/> around each node.</summary>
    public Volume Terms(Volume image, Volume residual, Volume weights)
    {
        Device device = image.Device;
        using Volume rows = device.Allocate(Grid.EveryNth(steps with { X = 1 }), ShiftTerms.Components),
            pooled = rows.AllocateLike(1);
        var kernel = new ShiftTermsKernel(Grid.Shape, (int)steps.Y, (int)steps.Z, (StepsOf(Grid) / 2).ToFloats());
        device.Launch(kernel, rows.Shape, image, residual, weights, rows);
        var tent = new FilterTaps(steps.X == 1 ? Taps.Window(0) : new(1, 0.5f, 0.5f), Taps.Window(0), Taps.Window(0));
        Volume terms = device.Allocate(Lattice, ShiftTerms.Components);
        for (int c = 0; c < terms.Components; c++)
        {
            rows.Component(c).Filter(tent, pooled);
            pooled.Warp(Mapping.Identity, terms.Component(c), Interpolation.Nearest, Outside.Border);
        }

        return terms;
    }

    private Vector3D StepsOf(Grid grid) => Vector3D.Of(axis => grid.Size(axis) == 1 ? 0 : Spacing / grid.Spacing[axis]);
}
