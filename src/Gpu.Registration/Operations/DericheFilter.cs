using System.Numerics;

namespace Gpu.Registration;

/// <summary>
/// The coefficients of Deriche's fourth-order filters (INRIA report 1893, 1993), which fit the Gaussian and its derivatives,
/// for x from 0, by two terms (cos * cos(turn x) + sin * sin(turn x)) * exp(-decay x), with x in sigmas.
/// </summary>
internal static class DericheFilter
{
    /// <summary>Below this the fit is sampled too sparsely to differ from no smoothing, and its poles underflow.</summary>
    private const double SmallestSigma = 0.25;

    private static readonly (double Cos, double Sin, double Decay, double Turn)[][] Fits =
    [
        [(1.680, 3.735, 1.783, 0.6318), (-0.6803, -0.2598, 1.723, 1.997)],
        [(-0.6472, -4.531, 1.527, 0.6719), (0.6494, 0.9557, 1.516, 2.072)],
        [(-1.331, 3.661, 1.240, 0.7480), (0.3225, -1.738, 1.314, 2.166)],
    ];

    /// <summary>The filter of an order (0 to 2), scaled to be exact on polynomials of that degree.</summary>
    public static RecursiveKernel Kernel(double sigma, int order, int lineStride, int step, int length)
    {
        sigma = Math.Max(sigma, order == 0 ? SmallestSigma : 2 * SmallestSigma);
        Complex[] poles = Array.ConvertAll(Fits[order], fit => Complex.Exp(new Complex(-fit.Decay, fit.Turn) / sigma));
        Complex[] gains = Array.ConvertAll(Fits[order], fit => new Complex(fit.Cos, -fit.Sin));

        // Sums over k from 1 of h(k), k h(k) and k^2 h(k), in closed form.
        double Moment(Func<Complex, Complex> series) => (gains[0] * series(poles[0]) + gains[1] * series(poles[1])).Real;
        double tail = Moment(p => p / (1 - p));
        (double centre, double response) = order switch
        {
            0 => (Moment(_ => 1), Moment(_ => 1) + 2 * tail),
            1 => (0, -2 * Moment(p => p / ((1 - p) * (1 - p)))),
            _ => (-2 * tail, Moment(p => p * (1 + p) / ((1 - p) * (1 - p) * (1 - p)))),
        };

        Wave Term(int i)
        {
            Complex pole = poles[i],
                gain = gains[i] / response,
                rest = pole / (1 - pole);
            return new(
                (float)pole.Real,
                (float)pole.Imaginary,
                (float)gain.Real,
                (float)gain.Imaginary,
                (float)rest.Real,
                (float)rest.Imaginary
            );
        }
        return new(Term(0), Term(1), (float)(centre / response), order == 1 ? -1 : 1, lineStride, step, length);
    }
}
