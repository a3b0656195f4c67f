using static Gpu.Registration.PreparationSettings;

namespace Gpu.Registration;

/// <summary>Chooses resolutions from the data: never in millimetres, since a mouse brain is no different from a human's.</summary>
internal static class Levels
{
    /// <summary>Nominal spacings, coarse to fine, each half the one before.</summary>
    public static IReadOnlyList<double> Spacings(Grid grid) => Spacings(grid, grid.FinestSpacing);

    /// <summary>The same down to a given spacing.</summary>
    public static IReadOnlyList<double> Spacings(Grid grid, double finest)
    {
        List<double> spacings = [finest];
        while (grid.Breadth / (2 * spacings[0]) >= LeastVoxelsAcross)
            spacings.Insert(0, 2 * spacings[0]);
        return spacings;
    }

    /// <summary>
    /// A setting that depends on how many voxels lie across the image: the three values hold at 45, 90 and 180
    /// (a brain at 4, 2 and 1 mm), and are blended between.
    /// </summary>
    public static double Blend(Grid grid, double spacing, (double Coarse, double Middle, double Fine) values)
    {
        double octave = Math.Clamp(Math.Log2(grid.Breadth / spacing / CoarseVoxelsAcross), 0, 2);
        double share = Math.Clamp((octave - Math.Min(Math.Floor(octave), 1) - SteadyOctave) / (1 - 2 * SteadyOctave), 0, 1);
        return octave < 1 ? double.Lerp(values.Coarse, values.Middle, share) : double.Lerp(values.Middle, values.Fine, share);
    }
}
