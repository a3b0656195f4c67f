using static Gpu.Registration.OrthonormalBasis;

namespace Gpu.Registration;

/// <summary>A design's fit to the subjects who have a value at some place.</summary>
internal sealed class LeastSquares
{
    /// <summary>Residuals under this share of the values are the rounding of floats.</summary>
    private const double Rounding = 1e-6;

    private readonly OrthonormalBasis basis;
    private readonly int nuisance,
        freedom;

    /// <summary>[i][j] is how much of the basis's i-th tested column the design's j-th holds.</summary>
    private readonly double[][] shares;

    private LeastSquares(StudyDesign design, OrthonormalBasis basis)
    {
        (this.basis, nuisance, freedom) = (basis, basis.Columns.Count - design.TestedColumns.Length, basis.Freedom);
        shares = [.. basis.Columns.Skip(nuisance).Select(own => Array.ConvertAll(design.TestedColumns, column => Dot(own, column)))];
    }

    /// <summary>Orthonormal: the covariates', and then the tested ones.</summary>
    public IReadOnlyList<double[]> Columns => basis.Columns;

    public static LeastSquares OfAll(StudyDesign design) => Of(design, new bool[design.Subjects])!;

    /// <summary>Null where the others cannot tell the effect, as when a whole group is absent.</summary>
    public static LeastSquares? Of(StudyDesign design, bool[] isAbsent)
    {
        var basis = new OrthonormalBasis(design.Tested is null ? null : design.BlockOf, isAbsent);
        foreach (double[] column in design.NuisanceColumns)
            basis.Add(column);
        return Array.TrueForAll(design.TestedColumns, column => basis.Add(column) > 0) && basis.Freedom >= 2 ? new(design, basis) : null;
    }

    /// <param name="values">Zero for the absent. They become their residuals from the covariates and blocks.</param>
    /// <param name="effects">Gets the tested columns' coefficients.</param>
    /// <returns>t, or the root of F; and the length of the residuals. Both are zero where nothing varies.</returns>
    public (double Statistic, double Length) FitInPlace(double[] values, double[] effects)
    {
        double before = Dot(values, values);
        basis.RemoveInPlace(values, nuisance);
        (double squares, double signal) = (Dot(values, values), 0);
        Array.Clear(effects);
        if (squares <= Rounding * Rounding * before)
            return (0, 0);
        for (int i = effects.Length - 1; i >= 0; i--)
        {
            double along = Dot(basis.Columns[nuisance + i], values);
            signal += along * along;
            effects[i] = (along - Dot(shares[i], effects)) / shares[i][i];
        }

        double unexplained = Math.Max(squares - signal, PermutedFitKernel.LeastUnexplained * squares),
            root = Math.Sqrt(signal / effects.Length * freedom / unexplained);
        return (effects is [< 0] ? -root : root, Math.Sqrt(squares));
    }

    /// <summary>Each subject's value, were all to have the mean covariates. NaN marks the absent.</summary>
    /// <param name="design">The model.</param>
    /// <param name="residuals">From the covariates and blocks.</param>
    /// <param name="mean">Of the values themselves.</param>
    public static double[] Adjusted(StudyDesign design, double[] residuals, double mean)
    {
        if (Of(design, Array.ConvertAll(residuals, double.IsNaN)) is not { } fit)
            return Array.ConvertAll(residuals, residual => residual + mean);
        (double[] rest, var effects) = (
            Array.ConvertAll(residuals, value => double.IsNaN(value) ? 0 : value),
            new double[fit.shares.Length]
        );
        fit.FitInPlace(rest, effects);
        fit.basis.RemoveInPlace(rest, fit.Columns.Count);
        double Tested(int subject) => effects.Select((effect, i) => effect * design.TestedColumns[i][subject]).Sum();
        return
        [
            .. rest.Select((value, i) => double.IsNaN(residuals[i]) ? double.NaN : value + Tested(i) + (design.Tested is null ? 0 : mean)),
        ];
    }
}
