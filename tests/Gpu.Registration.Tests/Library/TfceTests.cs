namespace Gpu.Registration.Tests;

public class TfceTests
{
    [Theory]
    [InlineData(7, 6, 5, 0)]
    [InlineData(7, 6, 5, 3)]
    [InlineData(14, 11, 1, 0)]
    [InlineData(40, 1, 1, 4)]
    public void It_is_the_integral_over_every_height_at_which_a_cluster_changes(int x, int y, int z, int steps)
    {
        var random = new Random(x + steps);
        var grid = Grid.Plain(x, y, z);
        var mask = new StudyMask(new(grid, [.. Enumerable.Range(0, grid.Count).Select(_ => random.Next(8) == 0 ? 0f : 1)]));
        var tfce = new Tfce(mask);
        // One instance serves many maps. Few steps give ties and zeros.
        for (int trial = 0; trial < 3; trial++)
        {
            float Height(int voxel) => (float)(random.NextGaussian() + Math.Sin(voxel / 9.0) + trial / 2.0);
            float[] heights = [.. mask.Voxels.Select(Height).Select(height => steps == 0 ? height : MathF.Round(height * steps) / steps)];
            double[] expected = ByFlooding(grid, mask.Voxels, heights);
            Assert.Equal(expected, tfce.Of(heights).Select(value => (double)value), (a, b) => Math.Abs(a - b) <= 1e-6 * Math.Abs(a) + 1e-9);
            Assert.Equal(1, tfce.Most(heights) / expected.Max(Math.Abs), 1e-6);
        }
    }

    private static double[] ByFlooding(Grid grid, int[] voxels, float[] heights)
    {
        int[][] neighbours = Array.ConvertAll(voxels, voxel =>
            Enumerable.Range(0, voxels.Length).Where(other => (grid.World(voxels[other]) - grid.World(voxel)).Length == 1).ToArray()
        );
        double[] levels = [0, .. heights.Select(height => (double)Math.Abs(height)).Distinct().Order()];
        double Enhanced(int place)
        {
            (int sign, double sum) = (Math.Sign(heights[place]), 0);
            for (int i = 1; i < levels.Length && levels[i] <= sign * heights[place]; i++)
            {
                (List<int> cluster, HashSet<int> seen) = ([place], [place]);
                for (int next = 0; next < cluster.Count; next++)
                    cluster.AddRange(neighbours[cluster[next]].Where(other => sign * heights[other] >= levels[i] && seen.Add(other)));
                sum += Math.Sqrt(cluster.Count) * (Math.Pow(levels[i], 3) - Math.Pow(levels[i - 1], 3)) / 3;
            }

            return sign * sum;
        }

        return [.. Enumerable.Range(0, voxels.Length).Select(Enhanced)];
    }
}
