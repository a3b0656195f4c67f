using System.Numerics;
using static Gpu.Registration.CheckSettings;

namespace Gpu.Registration;

/// <summary>A scan's quality, from a sample of its rows and columns. Noise, blur and ghosts follow the scanner's axes, and resampling hides them.</summary>
internal sealed class ScanLines
{
    private readonly (double Spacing, float[][] Lines)[] axes;

    public ScanLines(Image image, ImageSurvey survey)
    {
        Grid grid = survey.Content.GridOf(survey.Content.Box);
        Func<int, int, int, float> read = survey.Content.Reader(image);
        float Value(int x, int y, int z) =>
            survey.Normalised(read(x, y, z)) is > 0 and var value ? (float)Math.Min(value, ImageSurvey.Ceiling) : 0;
        axes = [.. grid.Axes.Where(axis => grid.Size(axis) >= ShortestLine).Select(axis => (grid.Spacing[axis], Lines(grid, axis, Value)))];
        if (axes.Length > 0)
            (Noise, Ghost) = (axes.Min(axis => NoiseOf(axis.Lines)), axes.Max(axis => GhostOf(axis.Lines)));
    }

    /// <summary>The standard deviation in tissue, as a share of bright tissue's intensity. Anatomy adds least along the smoothest axis.</summary>
    public double Noise { get; } = double.NaN;

    /// <summary>The strength of the clearest shifted copy of the scan's edges, as a share of their own.</summary>
    public double Ghost { get; } = double.NaN;

    /// <summary>
    /// How much intensities change over a distance, as a share of their change over a longer one, along the most blurred axis.
    /// Sharp steps give the root of the distances' ratio, and a smooth slope gives the ratio itself.
    /// </summary>
    /// <param name="distance">In millimetres. Along an axis it is at least a voxel, since thick slices are no blur.</param>
    public double Sharpness(double distance)
    {
        static double Ratio(float[][] lines, double lag) => Change(lines, lag) / Change(lines, SharpnessSpan * lag);
        return axes.Length == 0 ? double.NaN : axes.Min(axis => Ratio(axis.Lines, Math.Max(distance / axis.Spacing, 1)));
    }

    /// <summary>Evenly spread, and only those that cross tissue.</summary>
    private static float[][] Lines(Grid grid, int axis, Func<int, int, int, float> value)
    {
        (int length, int across, int down) = (grid.Size(axis), grid.Size((axis + 1) % 3), grid.Size((axis + 2) % 3));
        int wanted = (int)Math.Clamp(LineProducts / ((double)length * length), 1, MostLines),
            step = (int)Math.Max(Math.Pow((double)across * down / wanted, across == 1 || down == 1 ? 1 : 0.5), 1);
        List<float[]> lines = [];
        for (int b = Math.Min(step, down) / 2; b < down; b += step)
        {
            for (int a = Math.Min(step, across) / 2; a < across; a += step)
            {
                var line = new float[length];
                for (int i = 0; i < length; i++)
                    line[i] = axis == 0 ? value(i, a, b) : axis == 1 ? value(b, i, a) : value(a, b, i);
                if (Array.Exists(line, one => one > ImageSurvey.Tissue))
                    lines.Add(line);
            }
        }
        return [.. lines];
    }

    private static double NoiseOf(float[][] lines)
    {
        List<float> bends = [];
        foreach (float[] line in lines)
        {
            for (int i = 1; i < line.Length - 1; i++)
            {
                if (Math.Min(line[i], Math.Min(line[i - 1], line[i + 1])) > ImageSurvey.Tissue)
                    bends.Add(Math.Abs(line[i - 1] - 2 * line[i] + line[i + 1]));
            }
        }

        // The mean of the lower half passes over edges, as a median does, but does not move in the steps of whole-numbered intensities.
        const double LowerHalfOfGaussian = 0.3247;
        bends.Sort();
        return bends.Count < 2 ? double.NaN : bends.Take(bends.Count / 2).Average() / LowerHalfOfGaussian / Math.Sqrt(6);
    }

    /// <summary>The RMS difference in tissue over a lag in voxels, interpolated between whole lags.</summary>
    private static double Change(float[][] lines, double lag)
    {
        double Root(int whole)
        {
            (double sum, int count) = (0, 0);
            foreach (float[] line in lines)
            {
                for (int i = whole; i < line.Length; i++)
                {
                    if (Math.Max(line[i], line[i - whole]) > ImageSurvey.Tissue)
                        (sum, count) = (sum + (line[i] - line[i - whole]) * (line[i] - line[i - whole]), count + 1);
                }
            }
            return Math.Sqrt(sum / count);
        }

        return double.Lerp(Root((int)lag), Root((int)lag + 1), lag - (int)lag);
    }

    /// <summary>A copy of amplitude a correlates with its source by about a, at one lag exactly. Anatomy that repeats does so over many lags.</summary>
    private static double GhostOf(float[][] lines)
    {
        if (lines.Length == 0)
            return double.NaN;
        int length = lines[0].Length - 1;
        (double[] products, float[] slopes) = (new double[length], new float[length]);
        foreach (float[] line in lines)
        {
            for (int i = 0; i < length; i++)
                slopes[i] = line[i + 1] - line[i];
            for (int lag = 0; lag < length; lag++)
                products[lag] += Dot(slopes.AsSpan(lag), slopes);
        }

        double Peak(int lag) => products[lag] - Math.Max((products[lag - GhostWidth] + products[lag + GhostWidth]) / 2, 0);
        double most = 0;
        for (int lag = 2 * GhostWidth + 1; lag < length - GhostWidth; lag++)
            most = Math.Max(most, Peak(lag));
        return most / products[0];
    }

    private static float Dot(ReadOnlySpan<float> shorter, ReadOnlySpan<float> longer)
    {
        // A fixed width keeps the order of adding, and so the bytes, on every processor.
        Vector4 sums = default;
        int i = 0;
        for (; i + 4 <= shorter.Length; i += 4)
            sums += new Vector4(shorter[i..]) * new Vector4(longer[i..]);
        float sum = sums.X + sums.Y + sums.Z + sums.W;
        for (; i < shorter.Length; i++)
            sum += shorter[i] * longer[i];
        return sum;
    }
}
