namespace Gpu.Registration.Tests;

internal static class SamplingCases
{
    /// <summary>Takes part of every grid outside the source.</summary>
    private static readonly Affine Motion = Affine.Translation(new(0.37, -0.21, 0.13)) * Affine.Rotation(new(0.05, -0.03, 0.08));

    public static void Warps(KernelCase c)
    {
        Plain source = c.Random(1),
            labels = source.Map(value => Math.Floor(value * 3) * 1000);
        Plain[] field = Plain.RandomField(c.Grid, 2, 1.2);
        var mapping = new Mapping(Motion, c.Upload(field));
        void Check(Plain from, Interpolation interpolation, Func<Vector3D, double> sample)
        {
            Volume volume = c.Upload(from);
            foreach (Outside outside in Enum.GetValues<Outside>())
            {
                c.Expect(
                    c.Create($"warp, {interpolation}".ToLowerInvariant(), 5, () => volume.Warped(mapping, c.Grid, interpolation, outside)),
                    1e-4,
                    new Plain(
                        c.Grid,
                        (x, y, z) =>
                        {
                            Vector3D p = Motion.Apply(new Vector3D(x, y, z) + Plain.At(field, x, y, z));
                            return outside == Outside.Border || from.Depth(p) > 1e-4 ? sample(p)
                                : from.Depth(p) < -1e-4 ? 0
                                : double.NaN;
                        }
                    )
                );
            }
        }
        Check(source, Interpolation.Linear, source.Linear);
        Check(source, Interpolation.Cubic, source.Cubic);
        Check(
            source,
            Interpolation.Nearest,
            p =>
                Vector3D.Of(axis => Math.Abs(p[axis] - Math.Floor(p[axis]) - 0.5)).Smallest < 1e-4
                    ? double.NaN
                    : source[(int)Math.Round(p.X), (int)Math.Round(p.Y), (int)Math.Round(p.Z)]
        );
        Plain[] masks = [.. Enumerable.Range(0, 3).Select(label => labels.Map(value => value == 1000 * label ? 1 : 0))];
        Check(
            labels,
            Interpolation.Label,
            p =>
                masks.Select((mask, label) => (Share: mask.Linear(p), label)).OrderDescending().ToArray() is var ranked
                && ranked[0].Share - ranked[1].Share > 1e-4
                    ? 1000 * ranked[0].label
                    : double.NaN
        );
        Volume coverage = c.Target();
        c.Run("coverage", 1, () => coverage.FillWithCoverage(new(Motion), c.Grid));
        c.Expect(coverage, 1e-4, new Plain(c.Grid, (x, y, z) => Math.Clamp(source.Depth(Motion.Apply(new(x, y, z))) + 0.5, 0, 1)));
    }

    public static void Probes(KernelCase c)
    {
        Plain source = c.Random(1);
        Plain[] points = [.. Enumerable.Range(0, 3).Select(axis => c.Random(axis + 2, -0.7, c.Grid.Size(axis) - 0.3))];
        Volume probes = c.Target(ProbeKernel.Components);
        c.Launch(
            "probe, at random points",
            9,
            new ProbeKernel(c.Grid.Shape, Motion.ToFloats()),
            c.Upload(source),
            c.Upload(points),
            probes
        );
        Plain Of(Func<Vector3D, double> value) => new(c.Grid, (x, y, z) => value(Motion.Apply(Plain.At(points, x, y, z))));
        Plain Slope(int axis) =>
            Of(p =>
                Math.Abs(p[axis] - Math.Round(p[axis])) < 1e-3
                    ? double.NaN
                    : (source.Linear(p + Vector3D.Unit(axis) * 1e-4) - source.Linear(p - Vector3D.Unit(axis) * 1e-4)) / 2e-4
            );
        c.Expect(probes, 1e-4, Of(source.Linear), Slope(0), Slope(1), Slope(2), Of(source.Depth));
    }

    /// <summary>The source is cut off on one side of each axis, and reaches further on the other.</summary>
    public static void Cropping(KernelCase c)
    {
        Grid moved = new(c.Grid.SizeX + 3, c.Grid.SizeY, c.Grid.SizeZ + 1, c.Grid.VoxelToWorld * Affine.Translation(new(5, -1, 1)));
        Plain[] field = Plain.RandomField(moved, 1, 1);
        Mapping source = new(Affine.Identity, c.Upload(field)),
            cropped = c.Create("crop a field", 6, () => c.Device.Resample(source, c.Grid));
        c.Expect(cropped.Field!, 0, Plain.Field(c.Grid, (x, y, z) => Vector3D.Of(axis => field[axis].Linear(new(x - 5, y + 1, z - 1)))));
    }

    public static void Composition(KernelCase c)
    {
        Grid coarse = c.Grid.Coarser(new(2, 1, 2));
        Plain[] first = Plain.RandomField(c.Grid, 1, 1),
            second = Plain.RandomField(coarse, 4, 1);
        Affine outer = Affine.Scaling(new(1.1, 0.9, 1.2));
        Mapping before = new(Motion, c.Upload(first)),
            after = new(outer, c.Upload(second));
        Mapping composed = c.Create("compose", 7, () => c.Device.Compose(before, after, c.Grid));
        c.Expect(
            () => c.Device.Export(composed, c.Grid).Components.Select(value => (double)value),
            1e-4,
            () =>

                [
                    .. Plain
                        .Field(
                            c.Grid,
                            (x, y, z) =>
                            {
                                Vector3D between = coarse.WorldToVoxel.Apply(
                                    Motion.Apply(new Vector3D(x, y, z) + Plain.At(first, x, y, z))
                                );
                                return outer.Apply(coarse.VoxelToWorld.Apply(between + Vector3D.Of(axis => second[axis].Linear(between))))
                                    - new Vector3D(x, y, z);
                            }
                        )
                        .SelectMany(component => component.Values),
                ]
        );
    }

    /// <summary>The field stretches by up to 2.6 and squeezes to 0.2, where fixed-point iteration would diverge.</summary>
    public static void Inversion(KernelCase c)
    {
        Plain[] field = Plain.Field(
            c.Grid,
            (x, y, z) => new(1.6 * (x % 3) - 0.8 * (x % 3 == 2 ? 3 : 0) + 0.2 * y, 0.4 * Math.Sin(x + z), 0.3 * Math.Cos(y))
        );
        Mapping forward = new(Motion, c.Upload(field)),
            inverse = c.Create("invert", 6, () => c.Device.Invert(forward, c.Grid));
        DisplacementField back = c.Device.Export(inverse, c.Grid);
        c.Expect(
            () =>

                [
                    .. Enumerable
                        .Range(0, c.Grid.Count)
                        .Select(i =>
                        {
                            Vector3D p = c.Grid.World(i) + back[i];
                            return (Motion.Apply(p + Vector3D.Of(axis => field[axis].Linear(p))) - c.Grid.World(i)).Length;
                        }),
                ],
            1.1 * InvertKernel.Tolerance,
            () => new double[c.Grid.Count]
        );
    }

    public static void LeastJacobians(KernelCase c)
    {
        Plain[] field = Plain.RandomField(c.Grid, 1, 0.3);
        (Volume source, Volume target) = (c.Upload(field), c.Target());
        c.Run("least Jacobian of the cells", 4, () => c.Device.Launch(new LeastJacobianKernel(0.4f), c.Grid.Shape, source, target));
        double Least(int x, int y, int z)
        {
            // From this voxel to the next one on a side; at a border, on the side that exists.
            Vector3D Edge(int axis, int side)
            {
                int step = new Vector3D(x, y, z)[axis] + side is >= 0 and double next && next < c.Grid.Size(axis) ? side : -side;
                return Vector3D.Unit(axis) + Vector3D.Of(row => step * (field[row].Along(axis, x, y, z, step) - field[row][x, y, z]));
            }

            int[] sides = [-1, 1];
            double[] cells = [.. from i in sides from j in sides from k in sides select Edge(0, i).Dot(Edge(1, j).Cross(Edge(2, k)))];
            return Math.Min(cells.Average(), cells.Min() + 0.4);
        }
        c.Expect(target, 1e-5, new Plain(c.Grid, Least));
    }

    public static void Jacobians(KernelCase c)
    {
        Plain[] field = Plain.RandomField(c.Grid, 1, 0.6);
        var mapping = new Mapping(Affine.Scaling(new(2, 1, 1)), c.Upload(field));
        c.Expect(
            c.Create("Jacobian", 4, mapping.Jacobian),
            1e-5,
            new Plain(
                c.Grid,
                (x, y, z) =>
                    2
                    * Affine
                        .Of(
                            (row, column) =>
                            {
                                int at =
                                    column == 0 ? x
                                    : column == 1 ? y
                                    : z;
                                return column == 3
                                    ? 0
                                    : (row == column ? 1 : 0)
                                        + (field[row].Along(column, x, y, z, 1) - field[row].Along(column, x, y, z, -1))
                                            / (at > 0 && at < c.Grid.Size(column) - 1 ? 2 : 1);
                            }
                        )
                        .Determinant
            )
        );
    }

    public static void Rebasing(KernelCase c)
    {
        Plain[] field = Plain.RandomField(c.Grid, 1, 1);
        Volume target = c.Target(3);
        c.Launch("rebase", 6, new RebaseKernel(Motion.Linear.ToFloats(), Motion.Inverse().ToFloats()), c.Upload(field), target);
        c.Expect(
            target,
            1e-5,
            Plain.Field(c.Grid, (x, y, z) => Motion.ApplyToVector(Plain.At(field, x, y, z)) + Motion.Inverse().Apply(new(x, y, z)))
        );
    }

    /// <summary>The map is a known rotation after a stretch, in part by the field; its polar factor is that rotation.</summary>
    public static void TurnedVectorsAndTensors(KernelCase c)
    {
        Affine turn = Affine.Rotation(new(0.4, -0.9, 0.6)),
            stretch = new(new(1.8, 0.2, 0.1), new(0.2, 0.6, -0.1), new(0.1, -0.1, 1.1), default),
            // Along an axis of one voxel, a field has no slope.
            byField = Affine.Of(
                (row, column) =>
                    row == column ? 1
                    : column < 3 && c.Grid.Size(column) > 1 ? 0.1 * (row - 2 * column)
                    : 0
            );
        var mapping = new Mapping(
            turn * stretch * byField.Inverse(),
            c.Upload(Plain.Field(c.Grid, (x, y, z) => byField.Minus(Affine.Identity).Apply(new(x, y, z))))
        );
        Reorientation turning = c.Create("local rotations", 12, () => new Reorientation(c.Device, mapping, c.Grid));
        Image[] parts =
            [.. Enumerable.Range(0, 6).Select(seed => new Image(c.Grid, Array.ConvertAll(c.Random(seed).Values, value => (float)value)))],
            vectors = [];
        c.Run("turn vectors, with their transfers", 15, () => vectors = turning.OfVectors(parts[..3]));
        IEnumerable<double> Each(int count, Func<int, int, double> value) =>
            Enumerable.Range(0, count * c.Grid.Count).Select(i => value(i / c.Grid.Count, i % c.Grid.Count));
        c.Expect(
            () => Each(3, (axis, i) => vectors[axis].Voxels[i]),
            1e-4,
            () => Each(3, (axis, i) => turn[axis].Dot(Vector3D.Of(k => parts[k].Voxels[i])))
        );
        (int Row, int Column)[] upper = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)];
        Affine Tensor(int i) =>
            Affine.Of(
                (row, column) => column == 3 ? 0 : parts[Array.IndexOf(upper, (Math.Min(row, column), Math.Max(row, column)))].Voxels[i]
            );
        c.Expect(
            () => turning.OfTensors(parts).SelectMany(image => image.Voxels).Select(value => (double)value),
            1e-4,
            () => Each(6, (k, i) => (turn.Transposed * Tensor(i) * turn)[upper[k].Column][upper[k].Row])
        );
    }
}
