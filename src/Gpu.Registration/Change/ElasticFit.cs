namespace Gpu.Registration;

/// <summary>
/// Finds the field that lowers a sum of <see cref="ShiftTerms"/> at the least elastic energy. Bending costs nothing for an even change
/// of volume, so what the edges of uniform tissue show is spread through it.
/// </summary>
internal static class ElasticFit
{
    /// <summary>
    /// Improves a field on the level's lattice in place, and uses the terms up. The steps are those of Chebyshev's polynomials of the
    /// fourth kind, which need no lower bound of the spectrum and no sum, so the host never waits.
    /// </summary>
    public static void Improve(Volume field, Volume terms, ChangeLevel level, Elasticity elasticity, int steps)
    {
        Vector3D aspect = level.LatticeSteps * 2;
        Affine toVoxels = Affine.Scaling(Vector3D.Of(axis => aspect[axis] == 0 ? 1 : level.LatticeSteps[axis]));
        Float3 weights = aspect.Times(aspect).ToFloats();
        double laplacian = 2 * 2 * aspect.Dot(aspect),
            stiffest = (elasticity.Bending * laplacian + elasticity.Stretching) * laplacian;
        using Volume stress = field.AllocateLike(),
            step = field.AllocateLike().Fill(0);
        field.RebaseInPlace(toVoxels.Inverse());
        for (int k = 1; k <= steps; k++)
        {
            (float momentum, float rate) = ((2f * k - 3) / (2 * k + 1), 2 * 2 * (2f * k - 1) / (2 * k + 1));
            field.Device.Launch(new StressKernel(weights, elasticity), field.Shape, field, stress);
            var kernel = new ElasticStepKernel(weights, (float)stiffest, momentum, rate);
            field.Device.Launch(kernel, field.Shape, stress, terms, step, field);
        }

        field.RebaseInPlace(toVoxels);
    }
}
