using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace Gpu.Registration.Tests;

/// <summary>These kernels work on lists of tiles. Each slice of the case's grid gives one, so their benchmarks tell no rate of voxels.</summary>
internal static class LabellingCases
{
    private const int Row = Shape.RowAlignment,
        Channels = 2;

    public static void PatchMatch(KernelCase c)
    {
        const int Voters = 2;
        const float Floor = 0.01f,
            Toll = 0.02f;
        (Sides patch, Sides shifts, int tiles) = (new(3, 5, 1), new(3, 1, 3), c.Grid.SizeZ);
        Sides window = patch.Swept(shifts);
        Plain[] images = [.. Enumerable.Range(0, (Voters + 1) * Channels).Select(i => Plain.Random(Grid.Plain(19, 7, 6), i, 0, 1))],
            corners = Positions(tiles, new(0, 0, 0), new(19 - window.X, 7 - window.Y, 6 - window.Z));
        Volume differences = c.Target(1, Rows(Voters * Channels * patch.Count, tiles)),
            found = c.Target(1, Rows(Voters, tiles)),
            all = c.Upload(images);
        Volume[] views = [all, c.Upload(corners), c.Target(1, Rows(Voters * Channels * window.Count, tiles)), differences, found];
        c.Run("patch search, a tile a slice", 0, () =>
            c.Device.Launch(new PatchMatchKernel(all.Shape, patch, shifts, Channels, Floor, Toll), found.Shape, views)
        );

        double[] Standard(int image, int x, int tile, (int X, int Y, int Z) shift)
        {
            Vector3D first = Plain.At(corners, x, tile, 0) + new Vector3D(shift.X, shift.Y, shift.Z);
            double[] values = [.. Within(patch).Select(at => images[image][(int)first.X + at.X, (int)first.Y + at.Y, (int)first.Z + at.Z])];
            return Array.ConvertAll(values, value => (value - values.Mean()) / Math.Sqrt(values.PopulationVariance() + Floor));
        }

        double[] Differences(int x, int voter, int tile, (int, int, int) shift) =>
            [
                .. Enumerable
                    .Range(0, Channels)
                    .SelectMany(channel =>
                    {
                        double[] own = Standard(channel, x, tile, (1, 0, 1)),
                            other = Standard((voter + 1) * Channels + channel, x, tile, shift);
                        return new[] { 1, -1 }
                            .Select(sign => own.Zip(other, (a, b) => Math.Abs(a - sign * b)))
                            .MinBy(all => all.Sum(d => d * d))!;
                    }),
            ];
        (int X, int Y, int Z)[] tried = [.. Within(shifts)];
        var best = new Plain(found.Grid, (x, voter, tile) =>
            tried
                .Index()
                .MinBy(one =>
                    Differences(x, voter, tile, one.Item).Sum(d => d * d) / patch.Count
                    + Toll * (Math.Abs(one.Item.X - 1) + Math.Abs(one.Item.Z - 1))
                )
                .Index
        );
        int taps = Channels * patch.Count;
        c.Expect(found, 0, best);
        c.Expect(
            differences,
            1e-4,
            new Plain(differences.Grid, (x, y, tile) => Differences(x, y / taps, tile, tried[(int)best[x, y / taps, tile]])[y % taps])
        );
    }

    public static void JointWeights(KernelCase c)
    {
        const int Taps = 7;
        (int voters, int tiles) = (Math.Min(c.Grid.SizeY, 10), c.Grid.SizeZ);
        Plain differences = Plain.Random(Rows(voters * Taps, tiles), 1, 0, 1),
            ridges = Plain.Random(Rows(voters, tiles), 2, 0.02, 0.2);
        Volume weights = c.Target(1, ridges.Grid);
        Volume[] views = [c.Upload(differences), c.Upload(ridges), c.Target(1, Rows(voters * voters, tiles)), weights];
        c.Run("joint weights, a tile a slice", 0, () => c.Device.Launch(new JointWeightsKernel(voters, Taps), new(Row, 1, tiles), views));
        double Weight(int x, int voter, int tile)
        {
            double Together(int i, int j) =>
                Enumerable.Range(0, Taps).Average(tap => differences[x, i * Taps + tap, tile] * differences[x, j * Taps + tap, tile]);
            Vector<double> solved = Matrix<double>
                .Build.Dense(voters, voters, (i, j) => Math.Pow(Together(i, j), 2) + (i == j ? ridges[x, i, tile] : 0))
                .Solve(Vector<double>.Build.Dense(voters, 1));
            return solved[voter] / solved.Sum();
        }

        c.Expect(weights, 1e-4, new Plain(ridges.Grid, Weight));
    }

    public static void CandidateFeatures(KernelCase c)
    {
        const int Labels = 3,
            Each = 2;
        (Grid grid, int tiles, int count) = (Grid.Plain(18, 9, 7), c.Grid.SizeZ, CandidateFeaturesKernel.Features(Channels));
        Sides[] shells = [new(1, 1, 0), new(2, 2, 1), new(4, 3, 2)];
        Plain fused = Plain.Random(grid, 1, 0, Labels).Map(Math.Floor);
        Plain[] images = [Plain.Random(grid, 2, 0, 1), Plain.Random(grid, 3, 0, 1)],
            positions = Positions(tiles, shells[2], new(13, 5, 4)),
            statistics = [.. Enumerable.Range(0, 2 * Channels).Select(i => Plain.Random(Grid.Plain(Labels, 1, 1), i, 0.05, 0.6))],
            fields =

            [
                .. Enumerable
                    .Range(0, CandidateFields.Components)
                    .Select(i =>
                        Plain
                            .Random(Rows(Each, tiles), 10 + i, 0, 1)
                            .Map(value => i <= CandidateFields.Rival ? Math.Floor(value * Labels) : value)
                    ),
            ];
        Volume all = c.Upload([fused, .. images]),
            features = c.Target(1, Rows(Each * count, tiles));
        Volume[] views = [all, c.Upload(positions), c.Upload(fields), c.Upload(statistics), features];
        var kernel = new CandidateFeaturesKernel(all.Shape, shells[0], shells[1], shells[2], Channels, Labels);
        c.Run("candidates' features, a tile a slice", 0, () => c.Device.Launch(kernel, fields[0].Grid.Shape, views));

        IEnumerable<double> Expected(int x, int k, int tile)
        {
            (Vector3D p, double[] own) = (Plain.At(positions, x, tile, 0), Array.ConvertAll(fields, field => field[x, k, tile]));
            double[] Around(Plain image, Sides r) =>
                [
                    .. Within(new(3, 3, 3))
                        .Select(at => image[(int)p.X + (at.X - 1) * r.X, (int)p.Y + (at.Y - 1) * r.Y, (int)p.Z + (at.Z - 1) * r.Z]),
                ];
            IEnumerable<double> Shares(double label) => shells.Select(shell => Around(fused, shell).Count(one => one == label) / 27.0);
            IEnumerable<double> OfChannel(Plain image, int channel)
            {
                double value = image[(int)p.X, (int)p.Y, (int)p.Z];
                double[] Of(double label)
                {
                    double whole = statistics[2 * channel][(int)label, 0, 0] - value;
                    double[] near =
                    [
                        .. shells.SelectMany(shell =>
                            Around(image, shell).Zip(Around(fused, shell)).Where(at => at.Second == label).Select(at => at.First - value)
                        ),
                    ];
                    double deviations = Math.Abs(whole) / statistics[2 * channel + 1][(int)label, 0, 0];
                    return [5 * whole, Math.Min(deviations, 6) / 2, 5 * (near.Sum() + 1.35 * whole) / (near.Length + 1.35)];
                }

                (double[] a, double[] b) = (Of(own[CandidateFields.Label]), Of(own[CandidateFields.Rival]));
                double Nearness(int i) => Math.Clamp((b[i] * b[i] - a[i] * a[i]) / (Math.Pow(a[i] - b[i], 2) + 0.05), -2, 2);
                double roughness = Around(image, shells[0]).Select(one => one - value).RootMeanSquare();
                return
                [
                    .. a,
                    .. b,
                    .. shells.Select(shell => 5 * (Around(image, shell).Average() - value)),
                    5 * roughness,
                    Nearness(0),
                    Nearness(2),
                ];
            }

            return
            [
                own[CandidateFields.Probability],
                Math.Sqrt(own[CandidateFields.Probability]),
                own[CandidateFields.RivalProbability],
                own[CandidateFields.PlainShare],
                .. Shares(own[CandidateFields.Label]),
                .. Shares(own[CandidateFields.Rival]),
                own[CandidateFields.JointShare],
                .. images.SelectMany(OfChannel),
            ];
        }

        Dictionary<(int, int, int), double[]> known = [];
        double[] Known((int X, int K, int Tile) at) => known.GetValueOrDefault(at) ?? (known[at] = [.. Expected(at.X, at.K, at.Tile)]);
        c.Expect(features, 1e-4, new Plain(features.Grid, (x, y, tile) => Known((x, y / count, tile))[y % count]));
    }

    public static void CandidateScore(KernelCase c)
    {
        const int Units = CandidateScoreKernel.Units,
            Features = 5,
            Each = 3;
        Plain features = Plain.Random(Rows(Each * Features, c.Grid.SizeZ), 1, -1, 1),
            weights = Plain.Random(Grid.Plain((Features + 2) * Units, 1, 1), 2, -1, 1);
        Volume scores = c.Target(1, Rows(Each, c.Grid.SizeZ));
        Volume[] views = [c.Upload(features), c.Upload(weights), scores];
        c.Run("candidates' scores, a tile a slice", 0, () => c.Device.Launch(new CandidateScoreKernel(Features), scores.Shape, views));
        double Score(int x, int k, int tile) =>
            Enumerable
                .Range(0, Units)
                .Sum(unit =>
                {
                    double input = Enumerable
                        .Range(0, Features)
                        .Sum(f => features[x, k * Features + f, tile] * weights[f * Units + unit, 0, 0]);
                    return Math.Max(input + weights[Features * Units + unit, 0, 0], 0) * weights[(Features + 1) * Units + unit, 0, 0];
                });
        c.Expect(scores, 1e-5, new Plain(scores.Grid, Score));
    }

    private static Grid Rows(int ofTile, int tiles) => Grid.Plain(Row, ofTile, tiles);

    private static IEnumerable<(int X, int Y, int Z)> Within(Sides sides) =>
        Enumerable.Range(0, sides.Count).Select(i => (i % sides.X, i / sides.X % sides.Y, i / (sides.X * sides.Y)));

    /// <summary>Whole voxels, both ends included.</summary>
    private static Plain[] Positions(int tiles, Sides low, Sides high) =>
        [
            .. new[] { (low.X, high.X), (low.Y, high.Y), (low.Z, high.Z) }.Select(
                (ends, axis) => Plain.Random(Grid.Plain(Row, tiles, 1), 20 + axis, ends.Item1, ends.Item2 + 0.999).Map(Math.Floor)
            ),
        ];
}
