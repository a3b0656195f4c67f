namespace Gpu.Registration.Tests;

internal static class MethodCases
{
    private static readonly Vector3D Aspect = new(1, 0.75, 0.5);

    public static void IntensityCorrection(KernelCase c)
    {
        const int Bins = IntensityCorrectionKernel.Bins;
        double[][] series =
        [
            [0.5, 0.3, -0.2, 0.1],
            [0.7, -0.4, 0.1, 0.05],
        ];
        Plain source = c.Random(1, 0, 1.4),
            seen = c.Random(2);
        Volume model = c.Upload(new Plain(Grid.Plain(Bins, 3, 1), (x, y, _) => y == 2 ? x / 100.0 - 1 : series[y].ElementAtOrDefault(x)));
        Plain share = source.Map(value => Math.Min(value / 1.2, 1));
        Plain Curve(int which) =>
            share.Map(s => Math.Clamp(series[which].Select((a, k) => a * Math.Cos(k * Math.Acos(2 * s - 1))).Sum(), 0, 1));
        Plain first = Curve(0),
            second = Curve(1);

        Volume target = c.Target();
        c.Launch("intensity correction, one curve", 2, new IntensityCorrectionKernel(3, 1.2f, 0, 1), c.Upload(source), null, model, target);
        c.Expect(target, 1e-5, first);
        c.Launch(
            "intensity correction, two curves",
            3,
            new IntensityCorrectionKernel(3, 1.2f, 8, 1),
            c.Upload(source),
            c.Upload(seen),
            model,
            target
        );
        Plain Likelihood(Plain curve) => (seen - curve).Map(miss => Math.Exp(-8 * miss * miss));
        Plain a = Likelihood(first),
            b = Likelihood(second) * share.Map(s => Math.Exp(Math.Round(s * (Bins - 1)) / 100 - 1));
        c.Expect(target, 2e-3, (first * a + second * b) / (a + b));
    }

    public static void FlowTermsAndWeights(KernelCase c)
    {
        Plain[] gradient = Plain.RandomField(c.Grid, 1, 1),
            flow = Plain.RandomField(c.Grid, 4, 1),
            moved = Plain.RandomField(c.Grid, 7, 1);
        Plain difference = c.Random(10, -1, 1),
            mask = c.Random(11);
        Volume linear = c.Upload([.. gradient, difference]),
            terms = c.Target(FlowTerms.Count),
            now = c.Upload(moved);
        // It works in place, so a benchmark's repeats take a gain of 1 and stay finite.
        c.Launch("flow linearisation", 11, new LineariseKernel(c.IsBenchmark ? new(1, 1, 1) : Aspect.ToFloats()), linear, c.Upload(flow));
        c.Launch("flow weights", 11, new FlowWeightsKernel(2, 0.5f, 0.3f, Aspect.ToFloats()), linear, now, terms);
        c.Launch("flow terms", 20, new FlowTermsKernel(0.01f, 0.25f, true), linear, now, terms, c.Upload(mask));

        Plain[] g = [.. gradient.Select((slope, axis) => slope * Aspect[axis])];
        Plain residual = Enumerable.Range(0, 3).Aggregate(difference, (sum, i) => sum + g[i] * (moved[i] - flow[i]));
        Plain weight = residual.Map(r => Math.Pow(1 + 2 * r * r, -2)),
            h = weight * mask;
        Plain[] couplings =
        [
            .. Enumerable
                .Range(0, 3)
                .Select(axis => new Plain(
                    c.Grid,
                    (x, y, z) =>
                    {
                        double jump = Aspect[axis] * Vector3D.Of(i => moved[i].Along(axis, x, y, z, 1) - moved[i][x, y, z]).Length;
                        return new Vector3D(x, y, z)[axis] == c.Grid.Size(axis) - 1
                            ? 0
                            : 0.3 * Math.Pow(Aspect[axis] / (1 + 0.5 * jump * jump), 2);
                    }
                )),
        ];
        Plain held = h * residual * residual * 0.25 + 0.01;
        Plain Springs(Plain v) =>
            new(
                c.Grid,
                (x, y, z) =>
                    Enumerable
                        .Range(0, 3)
                        .Sum(axis =>
                            couplings[axis][x, y, z] * (v[x, y, z] - v.Along(axis, x, y, z, 1))
                            + couplings[axis].Along(axis, x, y, z, -1) * (v[x, y, z] - v.Along(axis, x, y, z, -1))
                        )
            );
        c.Expect(
            terms,
            1e-4,
            [
                h * g[0] * g[0] + held,
                h * g[0] * g[1],
                h * g[0] * g[2],
                h * g[1] * g[1] + held,
                h * g[1] * g[2],
                h * g[2] * g[2] + held,
                .. Enumerable.Range(0, 3).Select(i => h * g[i] * residual + Springs(moved[i])),
                weight,
                .. couplings,
            ]
        );
    }

    public static void MomentsOfBoxes(KernelCase c)
    {
        Plain[] source = [c.Random(1), c.Random(2)];
        VoxelBox whole = VoxelBox.Whole(c.Grid);
        Grid cubes = c.Grid.EveryNth(4);
        VoxelBox Cube(int i) => new Cube((int)cubes.World(i).X, (int)cubes.World(i).Y, (int)cubes.World(i).Z, 4).Within(c.Grid);
        VoxelBox[] odd = [whole, whole.Layer(0, last: true), whole.First(0, 3).First(1, 2), whole.After(2, 1), default];
        VoxelBox[] boxes = [.. Enumerable.Range(0, cubes.Count).Select(Cube), .. c.IsBenchmark ? [] : odd];
        using var moments = new BoxMoments(c.Device, boxes.Length, i => (boxes[i], boxes[i].Centre));
        Volume volume = c.Upload(source);
        c.Run("moments of cubes of 4, two components", 2, () => moments.Sum(volume));
        foreach ((int index, VoxelBox box) in boxes.Index().Where(_ => !c.IsBenchmark))
        {
            for (int component = 0; component < 2; component++)
            {
                var expected = new double[BoxMoments.Count];
                for (int i = 0; i < box.Count; i++)
                {
                    int x = box.X + i % box.SizeX,
                        y = box.Y + i / box.SizeX % box.SizeY,
                        z = box.Z + i / (box.SizeX * box.SizeY);
                    Vector3D p = new Vector3D(x, y, z) - box.Centre;
                    double[] basis = [1, p.X, p.Y, p.Z, p.X * p.X, p.X * p.Y, p.X * p.Z, p.Y * p.Y, p.Y * p.Z, p.Z * p.Z];
                    expected = [.. expected.Zip(basis, (sum, value) => sum + value * source[component][x, y, z])];
                }

                c.Expect(() => moments[index, component].ToArray().Select(value => (double)value), 2e-3, () => expected);
            }
        }
    }

    /// <summary>Slopes are checked against finite differences of the cost, with a moving image that is a ramp.</summary>
    public static void SumsOfSplineCells(KernelCase c)
    {
        // A cell has 36 samples, so that a benchmark has one for each voxel.
        Grid list = c.IsBenchmark ? Grid.Plain(c.Grid.SizeX, c.Grid.SizeY / 6, Math.Max(c.Grid.SizeZ / 6, 1)) : c.Grid;
        Vector3D ramp = new(0.05, -0.03, 0.02);
        Plain moving = new(Grid.Plain(12, 12, 12), (x, y, z) => ramp.Dot(new(x, y, z)));
        Plain target = Plain.Random(Grid.Plain(12, 6, 4), 1),
            weights = Plain.Random(target.Grid, 2);
        Affine toMoving = Affine.Translation(Vector3D.All(4)) * Affine.Rotation(new(0.1, 0.2, 0)).Scaled(1.5);
        Plain[] cells =
        [
            .. Enumerable
                .Range(0, NodeSums.CellComponents)
                .Select(k => k < 6 ? Plain.Random(list, k).Map(Math.Round) : Plain.Random(list, k, -0.2, 0.2)),
        ];
        Volume sums = c.Target(NodeSums.Components, list);
        var kernel = new NodeSumsKernel(moving.Grid.Shape, target.Grid.Shape, new(6, 3, 2), toMoving.ToFloats(), true, 0.5f);
        Volume[] views = [c.Upload(moving), c.Upload(target, weights), c.Upload(cells), sums];
        c.Run("sums of spline cells, with Jacobians", 3, () => c.Device.Launch(kernel, list.Shape, views));

        // For each sample of a cell whose node has moved: its weight, residual, Jacobian and the residual's slope by the node.
        IEnumerable<(double Weight, double Residual, double J, Vector3D Slope)> Samples(int x, int y, int z, Vector3D step)
        {
            Vector3D origin = Plain.At(cells, x, y, z),
                node = Plain.At(cells[3..], x, y, z);
            static double Hat(Vector3D corner, Vector3D f) =>
                Enumerable.Range(0, 3).Aggregate(1.0, (product, axis) => product * (corner[axis] == 1 ? f[axis] : 1 - f[axis]));
            Vector3D Map(Vector3D f) =>
                Enumerable
                    .Range(0, 8)
                    .Aggregate(
                        origin + f + step * Hat(node, f),
                        (sum, i) => sum + Vector3D.Of(axis => cells[6 + 8 * axis + i][x, y, z]) * Hat(new(i & 1, i >> 1 & 1, i >> 2), f)
                    );
            for (int n = 0; n < 36; n++)
            {
                Vector3D sample = new(n % 6, n / 6 % 3, n / 18),
                    f = sample.Times(new(1 / 6.0, 1 / 3.0, 0.5));
                Vector3D at = origin.Times(new(6, 3, 2)) + sample;
                Vector3D Column(int axis) => Map(f + Vector3D.Unit(axis)) - Map(f);
                double j = Column(0).Dot(Column(1).Cross(Column(2)));
                yield return (
                    weights.Linear(at) * (1 + Math.Abs(j)) / 2,
                    ramp.Dot(toMoving.Apply(Map(f))) - target.Linear(at),
                    j,
                    toMoving.Transposed.ApplyToVector(ramp) * Hat(node, f)
                );
            }
        }

        Plain Cost(Vector3D step) => new(list, (x, y, z) => Samples(x, y, z, step).Sum(s => s.Weight * s.Residual * s.Residual));
        Plain Product(int a, int b) => new(list, (x, y, z) => Samples(x, y, z, default).Sum(s => s.Weight * s.Slope[a] * s.Slope[b]));
        c.Expect(
            sums,
            1e-3,
            [
                Cost(default),
                .. Enumerable
                    .Range(0, 3)
                    .Select(axis => (Cost(Vector3D.Unit(axis) * 1e-6) - Cost(Vector3D.Unit(axis) * -1e-6)) * (1 / 4e-6)),
                Product(0, 0),
                Product(0, 1),
                Product(0, 2),
                Product(1, 1),
                Product(1, 2),
                Product(2, 2),
                new(list, (x, y, z) => Samples(x, y, z, default).Min(s => s.J)),
                new(list, (x, y, z) => Samples(x, y, z, default).Max(s => s.J)),
            ]
        );
    }
}
