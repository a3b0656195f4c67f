namespace Gpu.Registration;

/// <summary>
/// Small rigid or affine changes of the fixed image's space, about its centre of mass. Each parameter is scaled so that one unit
/// moves the foreground by about a millimetre. For a 2-D image, the changes stay in its plane.
/// </summary>
internal sealed class LinearParameters
{
    private readonly Vector3D centre;
    private readonly Vector3D[] shifts,
        turns;
    private readonly Affine[] stretches;

    public LinearParameters(Grid grid, ImageSurvey survey, LinearModel model)
    {
        centre = survey.Centre;
        Affine frame = grid.VoxelToWorld.NearestOrthogonal();
        Vector3D[] axes = shifts = Array.ConvertAll(grid.Axes, axis => frame[axis]);
        double[] variances = Array.ConvertAll(
            axes,
            axis => axis.Dot(survey.Covariance.ApplyToVector(axis)) + grid.FinestSpacing * grid.FinestSpacing
        );
        List<Vector3D> rotations = [];
        List<Affine> strains = [];
        for (int a = 0; a < axes.Length; a++)
        {
            strains.Add(Affine.OuterProduct(axes[a], axes[a]).Scaled(1 / Math.Sqrt(variances[a])));
            for (int b = 0; b < a; b++)
            {
                double radius = Math.Sqrt(variances[a] + variances[b]);
                rotations.Add(axes[a].Cross(axes[b]) / radius);
                strains.Add(Affine.OuterProduct(axes[a], axes[b]).Plus(Affine.OuterProduct(axes[b], axes[a])).Scaled(1 / radius));
            }
        }
        (turns, stretches) = ([.. rotations], model == LinearModel.Affine ? [.. strains] : []);
    }

    public int Count => shifts.Length + turns.Length + stretches.Length;

    public Affine Change(ReadOnlySpan<double> parameters)
    {
        int next = 0;
        Vector3D shift = default,
            turn = default;
        Affine stretch = Affine.Identity;
        foreach (Vector3D direction in shifts)
            shift += direction * parameters[next++];
        foreach (Vector3D axis in turns)
            turn += axis * parameters[next++];
        foreach (Affine strain in stretches)
            stretch = stretch.Plus(strain.Scaled(parameters[next++]));
        return (Affine.Rotation(turn) * stretch).ShiftedToMap(centre, centre + shift);
    }

    /// <summary>The gradient by the parameters, from the gradient by the entries of start * Change(parameters).</summary>
    public double[] Chain(Affine start, double[] parameters, Affine byEntries)
    {
        const double Step = 1e-3;
        double[] gradient = new double[Count],
            probe = [.. parameters];
        for (int i = 0; i < Count; i++)
        {
            probe[i] = parameters[i] + Step;
            Affine ahead = start * Change(probe);
            probe[i] = parameters[i] - Step;
            gradient[i] = ahead.Minus(start * Change(probe)).Dot(byEntries) / (2 * Step);
            probe[i] = parameters[i];
        }
        return gradient;
    }
}
