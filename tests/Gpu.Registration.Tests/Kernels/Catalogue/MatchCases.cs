namespace Gpu.Registration.Tests;

/// <summary>The kernels of the pose search, the descriptor and the discrete search.</summary>
internal static class MatchCases
{
    private static readonly Vector3D Aspect = new(1, 0.75, 0.5);

    public static void EdgeDirections(KernelCase c)
    {
        Plain image = c.Random(1),
            mean = c.Random(2),
            weights = c.Random(3);
        Affine turn = Affine.Rotation(new(0.3, -0.2, 0.5));
        Volume target = c.Target(3);
        c.Launch(
            "edge directions",
            6,
            new EdgeDirectionKernel(turn.ToFloats(), 0.2f, 0.1f),
            c.Upload(image),
            c.Upload(mean),
            c.Upload(weights),
            target
        );
        Plain[] differences = [.. Enumerable.Range(0, 3).Select(image.Difference)];
        c.Expect(target, 1e-5, Plain.Field(c.Grid, (x, y, z) =>
            {
                Vector3D gradient = turn.Apply(Plain.At(differences, x, y, z) / 2);
                return gradient * (weights[x, y, z] / Math.Sqrt(gradient.Dot(gradient) + Math.Pow(0.2 * (mean[x, y, z] + 0.1), 2)));
            }));
    }

    /// <summary>The scores. The gradients are checked by finite differences in MetricTests.</summary>
    public static void EdgeScores(KernelCase c)
    {
        int runs = c.IsBenchmark ? Math.Max(c.Grid.Count / (2 * EdgeSums.Width * EdgeSums.Rows), 1) : 2;
        Grid ofSamples = Grid.Plain(EdgeSums.Width, EdgeSums.Rows, runs),
            ofSums = Grid.Plain(EdgeSums.Width, 2, runs);
        Plain[] field = Plain.RandomField(c.Grid, 1, 1),
            points = Plain.RandomField(ofSamples, 4, 0.4),
            directions = Plain.RandomField(ofSamples, 7, 1);
        Affine[] turns = [Affine.Rotation(new(0.3, -0.2, 0.5)), Affine.Identity];
        Affine Map(int pose) => Affine.Translation((c.Grid.Sizes - Vector3D.All(1)) / 2) * Affine.Scaling(c.Grid.Sizes) * turns[pose];
        Volume poses = c.Upload(new Plain(Grid.Plain(EdgeSums.PoseLength, 2, 1), (i, pose, _) => i < 12 ? Map(pose)[i % 4][i / 4]
                : i < 21 ? turns[pose][i % 3][(i - 12) / 3]
                : 0));
        Volume edges = c.Upload(field),
            samples = c.Upload([.. points, .. directions]);
        Plain scores = new(ofSums, (x, pose, run) => Enumerable
                .Range(0, EdgeSums.Rows)
                .Sum(row =>
                {
                    Vector3D u = turns[pose].Apply(Plain.At(directions, x, row, run)),
                        at = Map(pose).Apply(Plain.At(points, x, row, run));
                    Vector3D n = Vector3D.Of(axis => field[axis].Linear(at));
                    return Math.Pow(u.Dot(n), 2) - 0.25 * u.Dot(u) * n.Dot(n);
                }));
        foreach (bool withGradient in new[] { false, true })
        {
            Volume sums = c.Target(withGradient ? EdgeSums.Components : 1, ofSums);
            c.Run(withGradient ? "edge match, with gradient" : "edge match", 9, () =>
                c.Device.Launch(new EdgeMatchKernel(c.Grid.Shape, 0.25f, withGradient), sums.Shape, edges, samples, poses, sums)
            );
            c.Expect(sums.Component(0), 1e-4, scores);
        }
    }

    public static void Descriptor(KernelCase c)
    {
        Plain image = c.Random(1);
        Volume target = c.Target(6);
        c.Launch("diagonal differences", 7, new DiagonalDifferencesKernel(2, 1, 3), c.Upload(image), target);
        (int X, int Y, int Z)[] diagonals = [(2, 1, 0), (2, 0, 3), (0, 1, 3), (2, -1, 0), (2, 0, -3), (0, 1, -3)];
        Plain[] distances = Array.ConvertAll(diagonals, d => new Plain(c.Grid, (x, y, z) =>
            Math.Pow(image[x + d.X, y + d.Y, z + d.Z] - image[x, y, z], 2) + Math.Pow(image[x - d.X, y - d.Y, z - d.Z] - image[x, y, z], 2)
        ));
        c.Expect(target, 1e-5, distances);

        c.Launch("descriptor", 12, new DescriptorKernel(0.05f), target);
        Plain least = distances.Aggregate((a, b) => a.Zip(b, Math.Min)),
            spread = distances.Aggregate((a, b) => a + b) * (1.0 / 6) - least + 0.05;
        c.Expect(target, 2e-3, Array.ConvertAll(distances, distance => ((least - distance) / spread).Map(Math.Exp)));
    }

    public static void DescriptorForce(KernelCase c)
    {
        Plain[] f = [.. Enumerable.Range(1, 6).Select(seed => c.Random(seed))],
            m = [.. Enumerable.Range(7, 6).Select(seed => c.Random(seed))],
            field = Plain.RandomField(c.Grid, 13, 2);
        Plain weights = c.Random(16);
        Volume warped = c.Target(6),
            force = c.Upload(field),
            value = c.Target();
        c.Launch("descriptor warp", 15, default(DescriptorWarpKernel), c.Upload(m), c.Upload(field), warped);
        Plain[] moved = Array.ConvertAll(m, component => new Plain(c.Grid, (x, y, z) =>
            component.Linear(new Vector3D(x, y, z) + Plain.At(field, x, y, z))
        ));
        c.Expect(warped, 1e-4, moved);

        c.Launch(
            "descriptor force",
            20,
            new DescriptorForceKernel(Aspect.ToFloats(), true, new(0.5f, 2)),
            c.Upload(f),
            warped,
            force,
            value,
            c.Upload(weights)
        );
        Plain Summed(Func<Plain, Plain, Plain> term) => f.Zip(moved, (a, b) => term(a - b, b)).Aggregate((a, b) => a + b) * weights;
        c.Expect(value, 1e-4, Summed((error, _) => error * error) * -1);
        c.Expect(
            force,
            1e-4,
            [
                .. Enumerable
                    .Range(0, 3)
                    .Select(axis => field[axis] * 0.5 + Summed((error, own) => error * own.Difference(axis)) * (2 * Aspect[axis])),
            ]
        );
    }

    public static void DiscreteSearch(KernelCase c)
    {
        var shifts = new Shifts(2, 1, 1);
        // A benchmark's cost volume is about as large as its images.
        Grid cells = c.IsBenchmark ? Grid.Plain(c.Grid.SizeX, c.Grid.SizeY, Math.Max(c.Grid.SizeZ / shifts.Count, 1)) : c.Grid,
            blocks = Grid.Plain(cells.SizeX, cells.SizeY * shifts.Count, cells.SizeZ);
        static (int X, int Y, int Z) Shift(int index) => (index % 5 - 2, index / 5 % 3 - 1, index / 15 - 1);
        Plain Stacked(Plain[] parts) => new(blocks, (x, y, z) => parts[y % shifts.Count][x, y / shifts.Count, z]);
        Plain[] own = Plain.RandomField(cells, 1, 1),
            other = Plain.RandomField(cells, 4, 1),
            prior = Plain.RandomField(cells, 7, 2);
        Plain weights = Plain.Random(cells, 10);
        Volume ofOwn = c.Upload(own),
            ofOther = c.Upload(other),
            ofWeights = c.Upload(weights),
            priors = c.Upload(prior),
            costs = c.Target(1, blocks),
            blurred = c.Target(1, blocks),
            best = c.Target(3, cells);

        c.Run("shift costs", 1, () =>
            c.Device.Launch(new ShiftCostKernel(cells.Shape, shifts, 3), blocks.Shape, ofOwn, ofOther, ofWeights, costs)
        );
        Plain[] byShift =
        [
            .. Enumerable
                .Range(0, shifts.Count)
                .Select(Shift)
                .Select(s =>
                    weights
                    * new Plain(cells, (x, y, z) =>
                        Math.Pow((Plain.At(own, x, y, z) - Plain.At(other, x + s.X, y + s.Y, z + s.Z)).Length, 2)
                    )
                ),
        ];
        c.Expect(costs, 1e-5, Stacked(byShift));

        FilterTaps blur = FilterTaps.Gaussian(new(0, 1.2, 0));
        c.Run("cost blur", 2, () => c.Device.Launch(new CostBlurKernel(shifts.Count, cells.SizeY, blur.Y), blocks.Shape, costs, blurred));
        c.Expect(blurred, 1e-5, Stacked(Array.ConvertAll(byShift, cost => cost.Filtered(blur))));

        c.Run("best shift", 1, () => c.Device.Launch(new BestShiftKernel(shifts, 0.3f), cells.Shape, costs, priors, best));
        c.Expect(
            best,
            0,
            Plain.Field(cells, (x, y, z) =>
                Enumerable
                    .Range(0, shifts.Count)
                    .Select(i => (Index: i, Shift: new Vector3D(Shift(i).X, Shift(i).Y, Shift(i).Z)))
                    .MinBy(s => byShift[s.Index][x, y, z] + 0.3 * Math.Pow((s.Shift - Plain.At(prior, x, y, z)).Length, 2))
                    .Shift
            )
        );
    }
}
