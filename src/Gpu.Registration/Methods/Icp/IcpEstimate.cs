using System.Numerics;

namespace Gpu.Registration;

/// <summary>
/// The geometry f(x) = Linear(x + Warp(x)) and the intensity function g(x, i) = (Gain + Bias(x)) i + Offset, between normalised
/// intensities, and their least-squares fit to matches.
/// </summary>
internal sealed class IcpEstimate(Affine linear)
{
    private const int Steps = 6;

    private SurfacePoint[] points = [];

    public Affine Linear { get; set; } = linear;

    public SmoothFunction? Warp { get; set; }

    public double Gain { get; set; } = 1;

    public double Offset { get; set; }

    public SmoothFunction? Bias { get; set; }

    /// <summary>The part of <see cref="Linear"/> that is fitted.</summary>
    public LinearModel FreeLinear { get; set; }

    public IntensityFunction FreeIntensity { get; set; } = IntensityFunction.Identity;

    /// <summary>The weights of the two roughnesses, against squared millimetres and squared intensities.</summary>
    public (double Warp, double Bias) Stiffness { get; set; }

    public void Bind(SurfacePoint[] scene)
    {
        points = scene;
        Vector3D[] places = Array.ConvertAll(scene, point => point.Place);
        Warp?.Bind(places);
        Bias?.Bind(places);
    }

    /// <summary>The bound points, as they should appear in the moving image. Gradients follow the linear part and the gain.</summary>
    [MethodImpl(AggressiveOptimization)]
    public SurfacePoint[] Mapped()
    {
        Vector3[]? shifts = Warp?.Values(),
            biases = Bias?.Values();
        Affine ofGradients = Linear.Inverse().Transposed;
        var mapped = new SurfacePoint[points.Length];
        for (int i = 0; i < points.Length; i++)
        {
            double gain = Gain + (biases?[i].X ?? 0);
            mapped[i] = new(
                Linear.Apply(points[i].Place + (shifts?[i].ToDouble() ?? default)),
                gain * points[i].Intensity + Offset,
                ofGradients.ApplyToVector(points[i].Gradient) * gain
            );
        }
        return mapped;
    }

    /// <summary>Returns an action that brings the present parameters back.</summary>
    public Action Remember()
    {
        var saved = (Linear, Gain, Offset, Warp: Warp?.Coefficients, Bias: Bias?.Coefficients);
        return () =>
        {
            (Linear, Gain, Offset) = (saved.Linear, saved.Gain, saved.Offset);
            Warp?.Coefficients = saved.Warp!;
            Bias?.Coefficients = saved.Bias!;
        };
    }

    /// <summary>Space and intensity add up in the energy, so each is fitted by itself.</summary>
    public void Fit(SurfacePoint[] matches, float[] weights, int steps = Steps)
    {
        if (!weights.AsSpan().ContainsAnyExcept(0f))
            return;
        FitGeometry(matches, weights, steps);
        FitIntensity(matches, weights, steps);
    }

    [MethodImpl(AggressiveOptimization)]
    private void FitGeometry(SurfacePoint[] matches, float[] weights, int steps)
    {
        if (FreeLinear != LinearModel.None)
        {
            // The change is fitted, not the map: what the points leave open stays, and a rigid change keeps an initial scale.
            Vector3[]? shifts = Warp?.Values();
            var moments = new PointCloudMoments();
            for (int i = 0; i < points.Length; i++)
            {
                if (weights[i] > 0)
                    moments.Add(Linear.Apply(points[i].Place + (shifts?[i].ToDouble() ?? default)), matches[i].Place, weights[i]);
            }
            Affine fitted = (FreeLinear == LinearModel.Rigid ? moments.FitRigid() : moments.FitAffine()) * Linear;
            Linear = fitted.IsInvertible && fitted.Determinant * Linear.Determinant > 0 ? fitted : Linear;
        }
        if (Warp is null)
            return;
        Affine back = Linear.Inverse();
        var targets = new Vector3[points.Length];
        for (int i = 0; i < points.Length; i++)
            targets[i] = (back.Apply(matches[i].Place) - points[i].Place).ToSingle();
        Warp.Fit(weights, targets, Stiffness.Warp, steps);
    }

    [MethodImpl(AggressiveOptimization)]
    private void FitIntensity(SurfacePoint[] matches, float[] weights, int steps)
    {
        if (Bias is not null)
        {
            // (g i - m)^2 is i^2 (g - m / i)^2.
            var (scaled, targets) = (new float[points.Length], new Vector3[points.Length]);
            for (int i = 0; i < points.Length; i++)
            {
                if (points[i].Intensity is > 1e-4 and var own)
                    (scaled[i], targets[i].X) = ((float)(weights[i] * own * own), (float)((matches[i].Intensity - Offset) / own - Gain));
            }
            Bias.Fit(scaled, targets, Stiffness.Bias, steps);
            return;
        }
        double total = 0,
            sum = 0,
            squares = 0,
            matched = 0,
            products = 0;
        for (int i = 0; i < points.Length; i++)
        {
            double weight = weights[i],
                own = points[i].Intensity,
                other = matches[i].Intensity;
            (total, sum, squares) = (total + weight, sum + weight * own, squares + weight * own * own);
            (matched, products) = (matched + weight * other, products + weight * own * other);
        }
        if (FreeIntensity == IntensityFunction.Affine && total * squares - sum * sum is > 1e-12 and var spread)
            (Gain, Offset) = ((total * products - sum * matched) / spread, (squares * matched - sum * products) / spread);
        else if (FreeIntensity != IntensityFunction.Identity && squares > 0)
            Gain = (products - Offset * sum) / squares;
    }
}
