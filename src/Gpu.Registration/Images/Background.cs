namespace Gpu.Registration;

/// <summary>What lies around the object in an image, and so beyond its field of view: 0 for most MR, air for CT, white for histology.</summary>
internal static class Background
{
    /// <summary>One value on this share of the border is the background, whatever it is.</summary>
    private const double Dominant = 0.3;

    /// <summary>So many voxels fix a mode or a percentile well enough.</summary>
    private const int Samples = 3000;

    /// <summary>The share of the voxels that is left out at each end of the range, as stray ones.</summary>
    private const double Tail = 0.01;

    /// <summary>The share of the border that the object may take up at either end of its intensities, and the smaller one that counts as its dark part.</summary>
    private const double Object = 0.2,
        DarkPart = 0.15;

    /// <summary>As shares of the range: from where a border is bright, and within how much it is flat or at the bottom.</summary>
    private const float Bright = 0.75f,
        Narrow = 0.1f;

    public static float Of(Image image) => Of(image.Grid, (x, y, z) => image[x, y, z]);

    public static float Of(Grid grid, Func<int, int, int, float> read)
    {
        (float[] border, float[] all) = (Sample(grid, read, onBorder: true), Sample(grid, read, onBorder: false));
        // A mask or a constant has no background to speak of.
        if (border.Length == 0 || all.Length == 0 || Array.TrueForAll(all, value => value == all[0] || value == all[^1]))
            return 0;

        (float mode, int count) = Mode(border);
        float At(float[] sorted, double share) => sorted[(int)(share * (sorted.Length - 1))];
        if (count >= Dominant * border.Length)
            return Hounsfield.Unpadded(mode, all);

        // Noise has no one value: the border is then all bright, or its dark part is negative, or it is tissue or near zero.
        (float low, float high) = (At(all, Tail), At(all, 1 - Tail));
        if (At(border, Object) > float.Lerp(low, high, Bright))
            return At(border, 0.5);
        if (low >= 0)
            return 0;
        float dark = At(border, DarkPart);
        return At(border, 1 - Object) - At(border, Object) < Narrow * (high - low) ? At(border, 0.5)
            : dark < float.Lerp(low, high, Narrow) ? dark
            : 0;
    }

    /// <summary>Finite values, sorted.</summary>
    private static float[] Sample(Grid grid, Func<int, int, int, float> read, bool onBorder)
    {
        (var random, List<float> values) = (new Random(1), []);
        int[] axes = grid.Axes;
        for (int i = 0; i < Samples; i++)
        {
            int axis = onBorder ? axes[i / 2 % axes.Length] : -1;
            int At(int own) => own == axis ? i % 2 * (grid.Size(own) - 1) : random.Next(grid.Size(own));
            if (read(At(0), At(1), At(2)) is var value && float.IsFinite(value))
                values.Add(value);
        }

        values.Sort();
        return [.. values];
    }

    private static (float Value, int Count) Mode(float[] sorted)
    {
        (float Value, int Count) best = (sorted[0], 0);
        for (int start = 0, end = 0; start < sorted.Length; start = end)
        {
            while (end < sorted.Length && sorted[end] == sorted[start])
                end++;
            best = end - start > best.Count ? (sorted[start], end - start) : best;
        }

        return best;
    }
}
