namespace Gpu.Registration;

/// <summary>Turns a mapping into whole fields and images on the host.</summary>
internal static class DenseOutputs
{
    /// <summary>The field on a grid of the fixed image's space, and the moving images there. Each is filled with its own background.</summary>
    public static (DisplacementField Warp, Image[] Warped) Forward(
        Device device,
        Mapping mapping,
        Grid grid,
        (Image Image, Interpolation Interpolation)[] moving
    )
    {
        using Mapping whole = device.Resample(mapping, grid);
        Image[] warped = Array.ConvertAll(moving, one => device.Resample(one.Image, whole, grid, one.Interpolation));
        return (whole.ExportAndDispose(), warped);
    }

    public static DisplacementField Inverse(Device device, Mapping mapping, Grid grid, bool isLarge)
    {
        using Mapping inverse = isLarge ? device.InvertEvenly(mapping, grid) : device.Invert(mapping, grid);
        return inverse.Field is null ? device.Export(inverse, grid) : inverse.ExportAndDispose();
    }
}
