namespace Gpu.Registration;

/// <summary>
/// BFGS ascent with a limit on the step. Sampled similarity is a little rough, so unlike a library minimiser
/// this one treats a failed line search as arrival, and returns the best point it saw.
/// </summary>
internal static class QuasiNewton
{
    public static (double[] Point, double Value) Maximise(
        Func<double[], (double Value, double[] Gradient)> evaluate,
        int dimensions,
        double longestStep,
        double shortestStep,
        int mostEvaluations,
        List<double>? history = null
    )
    {
        double[] point = new double[dimensions];
        (double value, double[] gradient) = evaluate(point);
        history?.Add(value);
        double[][]? inverse = null;
        for (int evaluations = 1; evaluations < mostEvaluations && Length(gradient) > 0; )
        {
            double[] step = inverse is null ? Scaled(gradient, 0.5 * longestStep / Length(gradient)) : Multiply(inverse, gradient);
            step = Scaled(step, Math.Min(1, longestStep / Length(step)));
            while (true)
            {
                if (Length(step) < shortestStep || evaluations++ >= mostEvaluations)
                    return (point, value);
                double[] next = Sum(point, step, 1);
                (double nextValue, double[] nextGradient) = evaluate(next);
                double promised = Dot(gradient, step);
                if (nextValue > value + 1e-3 * promised)
                {
                    inverse = Update(inverse, step, Sum(gradient, nextGradient, -1));
                    (point, value, gradient) = (next, nextValue, nextGradient);
                    history?.Add(value);
                    break;
                }
                // The top of the parabola through both values and the first slope.
                step = Scaled(step, Math.Clamp(0.5 * promised / (promised - (nextValue - value)), 0.15, 0.5));
            }
        }
        return (point, value);
    }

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
