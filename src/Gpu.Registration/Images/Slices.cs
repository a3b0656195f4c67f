namespace Gpu.Registration;

/// <summary>Three small pictures through the middle of an image, side by side, as grey bytes: axial, coronal and sagittal.</summary>
internal sealed record Slices(int Width, int Height, byte[] Grey)
{
    /// <summary>The world directions of a picture's rightward and downward axes. The patient's left is on the right, and the nose on the left.</summary>
    public static readonly (Vector3D Right, Vector3D Down)[] Planes =
    [
        (new(1, 0, 0), new(0, 1, 0)),
        (new(1, 0, 0), new(0, 0, -1)),
        (new(0, 1, 0), new(0, 0, -1)),
    ];

    public static Slices Of(Image image, double white, int size)
    {
        Grid grid = image.Grid;
        Vector3D centre = grid.Centre;
        double step = grid.LongestSide / size;
        var grey = new byte[3 * size * size];
        for (int i = 0; i < grey.Length; i++)
        {
            (int row, int column) = Math.DivRem(i, 3 * size);
            (Vector3D right, Vector3D down) = Planes[column / size];
            // A little off the midline, a sagittal slice shows a hemisphere and not the gap between the two.
            Vector3D point =
                centre
                + (right * (column % size - size / 2.0) + down * (row - size / 2.0)) * step
                + new Vector3D(0.05 * size * step, 0, 0) * (column / size / 2);
            grey[i] = (byte)Math.Clamp(255 * image.At(point) / white, 0, 255);
        }
        return new(3 * size, size, grey);
    }
}
