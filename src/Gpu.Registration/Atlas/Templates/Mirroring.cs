namespace Gpu.Registration;

/// <summary>Images on a grid that is its own mirror image, so that reversing each row mirrors them.</summary>
internal static class Mirroring
{
    public static Image Mirrored(this Image image) => image.WithMirror((_, other) => other);

    /// <summary>The mean with its mirror image.</summary>
    public static Image Symmetrised(this Image image) => image.WithMirror((own, other) => (own + other) / 2);

    public static Image WithMirror(this Image image, Func<float, float, float> join)
    {
        (float[] voxels, int width, var result) = (image.Voxels, image.Grid.SizeX, new Image(image.Grid));
        for (int row = 0; row < voxels.Length; row += width)
        {
            for (int x = 0; x < width; x++)
                result.Voxels[row + x] = join(voxels[row + x], voxels[row + width - 1 - x]);
        }

        return result;
    }
}
