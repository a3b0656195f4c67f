namespace Gpu.Registration;

/// <summary>
/// BFGS ascent with a limit on the step. The caller evaluates <see cref="Next"/> and tells the result, so that many ascents can
/// share one launch. Sampled similarity is a little rough, so unlike a library minimiser this one treats a failed line search as arrival.
/// </summary>
internal sealed class QuasiNewton(int dimensions, double longestStep, double shortestStep)
{
    private double[] gradient = [],
        step = [];
    private double[][]? inverse;
    private int shortSteps;

    /// <summary>How many short steps in a row mean arrival. Along a flat valley, the first few are short only because its curvature is not yet known.</summary>
    public int Patience { get; init; } = 1;

    /// <summary>The best point so far. The ascent starts at zero.</summary>
    public double[] Point { get; private set; } = new double[dimensions];

    public double Value { get; private set; } = double.NegativeInfinity;

    /// <summary>The point to evaluate; null on arrival.</summary>
    public double[]? Next { get; private set; } = new double[dimensions];

    /// <summary>Takes the value and gradient at <see cref="Next"/>, and returns whether that is the new best point.</summary>
    [MethodImpl(Compile.Apart)]
    public bool Tell(double value, double[] slope)
    {
        double promised = step.Length == 0 ? 0 : Dot(gradient, step);
        bool isBetter = step.Length == 0 || value > Value + 1e-3 * promised;
        if (isBetter)
        {
            inverse = step.Length == 0 ? null : Update(inverse, step, Sum(gradient, slope, -1));
            (Point, Value, gradient) = (Next!, value, slope);
            step = inverse is null ? Scaled(gradient, 0.5 * longestStep / Length(gradient)) : Multiply(inverse, gradient);
            step = Scaled(step, Math.Min(1, longestStep / Length(step)));
        }
        else
        {
            // The top of the parabola through both values and the first slope.
            step = Scaled(step, Math.Clamp(0.5 * promised / (promised - (value - Value)), 0.15, 0.5));
        }

        shortSteps = Length(step) >= shortestStep ? 0 : shortSteps + 1;
        Next = shortSteps < Patience && Length(step) > 0 ? Sum(Point, step, 1) : null;
        return isBetter;
    }

    [MethodImpl(Compile.Apart)]
    private static double[][]? Update(double[][]? inverse, double[] step, double[] change)
    {
        double curvature = Dot(step, change);
        if (!(curvature > 1e-6 * Length(step) * Length(change)))
            return inverse;
        int n = step.Length;
        if (inverse is null)
        {
            inverse = new double[n][];
            for (int i = 0; i < n; i++)
                (inverse[i] = new double[n])[i] = curvature / Dot(change, change);
        }
        double[] moved = Multiply(inverse, change);
        double gain = (1 + Dot(change, moved) / curvature) / curvature;
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < n; j++)
                inverse[i][j] += gain * step[i] * step[j] - (moved[i] * step[j] + step[i] * moved[j]) / curvature;
        }
        return inverse;
    }

    private static double Dot(double[] a, double[] b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    private static double[] Sum(double[] a, double[] b, double weight)
    {
        double[] sum = [.. a];
        for (int i = 0; i < a.Length; i++)
            sum[i] += weight * b[i];
        return sum;
    }

    private static double Length(double[] a) => Math.Sqrt(Dot(a, a));

    private static double[] Scaled(double[] a, double factor) => Sum(new double[a.Length], a, factor);

    private static double[] Multiply(double[][] matrix, double[] vector) => Array.ConvertAll(matrix, row => Dot(row, vector));
}
