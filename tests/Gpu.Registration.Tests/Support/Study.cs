using MathNet.Numerics.LinearAlgebra;

namespace Gpu.Registration.Tests;

/// <summary>Generated subjects. Age goes with the group, the sites differ in their groups, and both have an effect everywhere.</summary>
internal sealed class Study
{
    public Study(int seed, int subjects, Grid grid, double effect = 0, int groups = 2)
    {
        var random = new Random(seed);
        Site = [.. Enumerable.Range(0, subjects).Select(i => 3 * i / subjects)];
        Group = [.. Site.Select((site, i) => i % 4 == 0 ? site % groups : i % groups)];
        Age = [.. Group.Select(group => Math.Round(50 + 8 * group + 8 * random.NextGaussian(), 1))];
        Image Map(int i)
        {
            // Neighbours along x share a part of it.
            double[] noise = [.. Enumerable.Range(0, grid.Count + 1).Select(_ => random.NextGaussian())];
            double Value(int voxel) => noise[voxel] + noise[voxel + 1] + 0.1 * Age[i] + (IsInSpot(grid, voxel) ? effect * Group[i] : 0);
            return new(grid, [.. Enumerable.Range(0, grid.Count).Select(voxel => (float)Value(voxel))]);
        }

        (Maps, Mask) = ([.. Enumerable.Range(0, subjects).Select(Map)], Image.Of(grid, _ => 1));
    }

    public int[] Site { get; }

    public int[] Group { get; }

    public double[] Age { get; }

    public Image[] Maps { get; }

    public Image Mask { get; }

    public Variable Groups => Variable.Categorical("group", Group.Select(group => $"g{group}"));

    public Variable Sites => Variable.Categorical("site", Site.Select(site => $"s{site}"));

    public Variable Ages => Variable.Numeric("age", Age);

    public static bool IsInSpot(Grid grid, int voxel) => (grid.World(voxel) - grid.Centre).Length < 2.6 * grid.FinestSpacing;

    /// <summary>By the textbook: the F of adding the tested columns to the others, and their coefficients.</summary>
    public static (double F, double[] Effects) Fit(double[] values, double[][] tested, double[][] others)
    {
        int[] present = [.. Enumerable.Range(0, values.Length).Where(i => double.IsFinite(values[i]))];
        Vector<double> y = Vector<double>.Build.DenseOfEnumerable(present.Select(i => values[i]));
        (double Squares, double[] Beta) Solve(double[][] columns)
        {
            Matrix<double> x = Matrix<double>.Build.DenseOfColumns(columns.Select(column => present.Select(i => column[i])));
            Vector<double> beta = x.QR().Solve(y);
            return (Math.Pow((y - x * beta).L2Norm(), 2), [.. beta]);
        }

        (double full, double[] beta) = Solve([.. tested, .. others]);
        return ((Solve(others).Squares - full) / tested.Length / (full / (present.Length - beta.Length)), beta[..tested.Length]);
    }

    public static double[][] Indicators(int[] groups, int first) =>
        [.. Enumerable.Range(first, groups.Max() + 1 - first).Select(own => Array.ConvertAll(groups, group => group == own ? 1.0 : 0))];

    public double[] At(int voxel) => Array.ConvertAll(Maps, map => (double)map.Voxels[voxel]);

    public MorphometryResult Test(StudyDesign design, MorphometryOptions? options = null, Device? device = null, LabelMap? labels = null) =>
        Morphometry.Test(device ?? Devices.Cpu, design, i => Maps[i], Mask, labels, options ?? new() { Smoothing = 0, Permutations = 99 });

    public void Change(Func<int, int, float, double> change)
    {
        foreach ((int subject, Image map) in Maps.Index())
        {
            for (int voxel = 0; voxel < map.Voxels.Length; voxel++)
                map.Voxels[voxel] = (float)change(subject, voxel, map.Voxels[voxel]);
        }
    }
}
