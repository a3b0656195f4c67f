using System.Numerics;

namespace Gpu.Registration;

/// <summary>A function with many local basis functions, which is fitted iteratively.</summary>
internal abstract class SparseBasis(Device device) : SmoothFunction(device)
{
    public override Vector3[] Values() => Evaluate(Coefficients);

    public override double Roughness() => Dot(Coefficients, Penalise(Coefficients));

    /// <summary>
    /// Preconditioned conjugate gradients from the current coefficients.
    /// No step raises the sum, so a few will do between two matchings. The matrix is never formed.
    /// </summary>
    public override void Fit(float[] weights, Vector3[] targets, double stiffness, int steps)
    {
        Vector3[] Normal(Vector3[] coefficients, Vector3[]? less)
        {
            Vector3[] values = Evaluate(coefficients);
            for (int i = 0; i < values.Length; i++)
                values[i] = (less is null ? values[i] : values[i] - less[i]) * weights[i];
            return Sum(Spread(values), Penalise(coefficients), (float)stiffness);
        }
        float[] scales = Array.ConvertAll(Diagonal(weights, stiffness), entry => entry > 1e-20f ? 1 / entry : 0);
        Vector3[] solution = Coefficients,
            excess = Normal(solution, targets),
            direction = new Vector3[solution.Length];
        double before = double.MaxValue;
        for (int step = 0; step < steps; step++)
        {
            var scaled = new Vector3[excess.Length];
            for (int i = 0; i < scaled.Length; i++)
                scaled[i] = excess[i] * scales[i];
            double now = Dot(excess, scaled);
            direction = Sum(scaled, direction, (float)(now / before));
            Vector3[] response = Normal(direction, null);
            double curvature = Dot(direction, response);
            if (!(curvature > 1e-30))
                break;
            float length = (float)(Dot(excess, direction) / curvature);
            (solution, excess, before) = (Sum(solution, direction, -length), Sum(excess, response, -length), now);
        }
        Coefficients = solution;
    }

    protected abstract Vector3[] Evaluate(Vector3[] coefficients);

    /// <summary>The transpose of <see cref="Evaluate"/>.</summary>
    protected abstract Vector3[] Spread(Vector3[] values);

    /// <summary>The roughness matrix times the coefficients.</summary>
    protected abstract Vector3[] Penalise(Vector3[] coefficients);

    /// <summary>About the diagonal of the normal matrix.</summary>
    protected abstract float[] Diagonal(float[] weights, double stiffness);

    [MethodImpl(AggressiveOptimization)]
    private static Vector3[] Sum(Vector3[] a, Vector3[] b, float weight)
    {
        var sum = new Vector3[a.Length];
        for (int i = 0; i < a.Length; i++)
            sum[i] = a[i] + b[i] * weight;
        return sum;
    }

    [MethodImpl(AggressiveOptimization)]
    private static double Dot(Vector3[] a, Vector3[] b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
            sum += Vector3.Dot(a[i], b[i]);
        return sum;
    }
}
