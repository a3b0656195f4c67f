namespace Gpu.Registration;

/// <summary>Smooths a subject's values among the places where it has any, so that nothing leaks in from beyond the mask or the scan.</summary>
/// <param name="mask">The places.</param>
/// <param name="width">At half maximum, in millimetres.</param>
internal sealed class MapSmoother(StudyMask mask, double width)
{
    private readonly Vector3D sigma = Vector3D.Of(axis =>
        mask.Box.Size(axis) == 1 ? 0 : width / Math.Sqrt(8 * Math.Log(2)) / mask.Grid.Spacing[axis]
    );

    public void SmoothInPlace(Device device, float[] values)
    {
        if (width == 0)
            return;
        int[] cells = mask.Cells;
        float[] box = HostMemory.Uninitialised<float>(mask.CellGrid.Count);
        Volume Smoothed(bool isWeight)
        {
            Array.Clear(box);
            for (int place = 0; place < cells.Length; place++)
                box[cells[place]] =
                    !float.IsFinite(values[place]) ? 0
                    : isWeight ? 1
                    : values[place];
            using Volume sharp = device.Upload(box, mask.CellGrid);
            return sharp.Smoothed(sigma);
        }

        using Volume sums = Smoothed(isWeight: false),
            weights = Smoothed(isWeight: true);
        sums.DivideInPlace(weights, 1e-12f).CopyInto(box, 0);
        for (int place = 0; place < cells.Length; place++)
            values[place] = float.IsFinite(values[place]) ? box[cells[place]] : float.NaN;
    }
}
