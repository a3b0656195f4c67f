namespace Gpu.Registration;

/// <summary>Brings users' masks, which may lie on any grid, onto ours.</summary>
internal static class Masks
{
    /// <summary>A new volume with 1 where a mask is not zero.</summary>
    public static Volume MaskOn(this Device device, Image mask, Grid grid)
    {
        using Volume given = device.Upload(mask);
        device.Launch(new FiniteKernel(0), given.Shape, given, given);
        return given
            .MultiplyInPlace(given)
            .ThresholdInPlace(0)
            .Warped(Mapping.Identity, grid, Interpolation.Linear, Outside.Zero)
            .ThresholdInPlace(0.499f);
    }

    /// <summary>The same as a host array.</summary>
    /// <exception cref="InputException">The mask covers nothing of the grid.</exception>
    public static float[] MaskValues(this Device device, Image mask, Grid grid)
    {
        using Volume marks = device.MaskOn(mask, grid);
        InputException.Require(marks.Max() > 0, mask.Name ?? "the mask", "the mask is empty, or lies outside what it should mask");
        return marks.ToArray();
    }
}
