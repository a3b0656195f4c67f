using static Gpu.Registration.OutlierSettings;

namespace Gpu.Registration;

/// <summary>
/// Air that holds loud white noise, as it does in a ratio of two scans such as MP2RAGE's uniform image, or in a map of T1.
/// Blurred, it would pass for grey tissue.
/// </summary>
/// <param name="Power">Its variance, in normalised intensities.</param>
/// <param name="OfBorder">The share of the image's border that has it.</param>
internal readonly record struct NoisyAir(double Power, double OfBorder)
{
    /// <summary>Of white noise's variance, this share is left when the mean of three neighbours is taken away.</summary>
    private const float LeftByMean = 2f / 3;

    /// <param name="grid">Of the image's content.</param>
    /// <param name="read">Gives its normalised intensities.</param>
    public static NoisyAir Of(Grid grid, Func<int, int, int, double> read)
    {
        (var random, int[] axes) = (new Random(1), grid.Axes);
        int Side(int axis) => Math.Min(NoiseBlock, grid.Size(axis));
        (double Mean, double Variance, double Noise) Block(int index, bool onBorder)
        {
            int axis = onBorder ? axes[index / 2 % axes.Length] : -1;
            int At(int own) => own == axis ? index % 2 * (grid.Size(own) - Side(own)) : random.Next(grid.Size(own) - Side(own) + 1);
            (int x, int y, int z, int width, int height) = (At(0), At(1), At(2), Side(0), Side(1));
            var values = new double[width * height * Side(2)];
            for (int i = 0; i < values.Length; i++)
                values[i] = read(x + i % width, y + i / width % height, z + i / (width * height));
            return Moments(values, [width, height, Side(2)]);
        }

        var blocks = Enumerable.Range(0, 2 * NoiseBlocks).Select(i => Block(i, onBorder: i < NoiseBlocks)).ToArray();
        double[] ofTissue = [.. blocks.Skip(NoiseBlocks).Where(block => block.Mean > ImageSurvey.Tissue).Select(block => block.Noise)];
        Array.Sort(ofTissue);
        double quiet = ofTissue.ElementAtOrDefault((int)(ofTissue.Length / QuietParts)),
            power = Math.Max(LoudNoise * LoudNoise, OverQuiet * OverQuiet * quiet);
        double[] noisy =
        [
            .. from block in blocks[..NoiseBlocks] where block.Noise > Math.Max(power, White.To * block.Variance) select block.Noise,
        ];
        return new(noisy.DefaultIfEmpty(power).Average(), (double)noisy.Length / NoiseBlocks);
    }

    /// <summary>Turns such air black.</summary>
    public Volume SilenceInPlace(Volume values)
    {
        Vector3D voxel = Vector3D.Of(axis => values.Grid.Size(axis) > 1 ? 1 : 0);
        Volume Unexplained(Vector3D radius)
        {
            using Volume rest = values.AllocateLike();
            values.Filter(new(Taps.Window((int)radius.X), Taps.Window((int)radius.Y), Taps.Window((int)radius.Z)), rest);
            return rest.AddInPlace(values, -1).MultiplyInPlace(rest).Smoothed(voxel * NoiseReach);
        }

        // Tissue is smooth along some axis, however sharp its layers are.
        using Volume noise = values.AllocateLike().Fill(1);
        foreach (int axis in values.Grid.Axes)
        {
            using Volume along = Unexplained(Vector3D.Of(own => own == axis ? 1 : 0));
            noise.AddInPlace(along.AddInPlace(noise, 1, -1 / LeftByMean).ClampInPlace(0), -1);
        }

        using Volume variance = Unexplained(voxel),
            white = noise.Copy().DivideInPlace(variance, 1e-9f).RampInPlace(White);
        noise.RescaleInPlace(0, (float)(1 / Power)).RampInPlace(Loud).MultiplyInPlace(white);
        return values.MultiplyInPlace(noise.ComplementInPlace());
    }

    /// <summary>The noise is half the mean squared step between neighbours, along the axis where that is least.</summary>
    [MethodImpl(Compile.Apart)]
    private static (double Mean, double Variance, double Noise) Moments(double[] values, int[] sides)
    {
        (double sum, double squares, double noise) = (0, 0, double.MaxValue);
        foreach (double value in values)
            (sum, squares) = (sum + value, squares + value * value);
        for (int axis = 0, stride = 1; axis < 3; stride *= sides[axis++])
        {
            (double steps, int count) = (0, 0);
            for (int i = 0; i < values.Length; i++)
            {
                if (i / stride % sides[axis] > 0 && values[i] - values[i - stride] is var step)
                    (steps, count) = (steps + step * step, count + 1);
            }

            noise = count == 0 ? noise : Math.Min(noise, steps / count / 2);
        }

        return (sum / values.Length, (squares - sum * sum / values.Length) / values.Length, noise);
    }
}
