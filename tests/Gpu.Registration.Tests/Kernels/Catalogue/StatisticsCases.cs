namespace Gpu.Registration.Tests;

internal static class StatisticsCases
{
    /// <summary>The grid's rows are the subjects, and its slices the tiles. Small values keep the unexplained share above zero.</summary>
    public static void PermutedFit(KernelCase c)
    {
        const int Together = PermutedFitKernel.Together,
            Columns = 3,
            Freedom = 7;
        (int subjects, int groups) = (c.Grid.SizeY, c.IsBenchmark ? 1 : 2);
        Plain values = c.Random(1, -0.5 / subjects, 0.5 / subjects),
            basis = Plain.Random(Grid.Plain(subjects * Together, Columns, groups), 2, -1, 1);
        var maps = Grid.Plain(c.Grid.SizeX, c.Grid.SizeZ, groups * Together);
        Volume residuals = c.Upload(values),
            weights = c.Upload(basis),
            target = c.Target(2, maps);
        foreach (int tested in new[] { 1, 2 })
        {
            var kernel = new PermutedFitKernel(basis.Grid.Shape, tested, Freedom);
            c.Run(tested == 1 ? "t under 8 permutations" : "F under 8 permutations", 1, () =>
                c.Device.Launch(kernel, new(maps.SizeX, groups, maps.SizeY), residuals, weights, target)
            );
            double Statistic(int x, int tile, int drawn)
            {
                double Along(int column) =>
                    Enumerable
                        .Range(0, subjects)
                        .Sum(i => values[x, i, tile] * basis[i * Together + drawn % Together, column, drawn / Together]);
                double[] squares = [.. Enumerable.Range(0, Columns).Select(column => Along(column) * Along(column))];
                return (tested == 1 ? Math.Sign(Along(Columns - 1)) : 1)
                    * Math.Sqrt(squares[^tested..].Average() * Freedom / (1 - squares.Sum()));
            }

            c.Expect(target.Component(0), 1e-5, new Plain(maps, Statistic));
        }
    }
}
