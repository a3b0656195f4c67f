namespace Gpu.Registration.Tests;

/// <summary>Kernels that work through lists of records.</summary>
internal static class ListCases
{
    public static void CubeIncrementsAreAdded(KernelCase c)
    {
        Plain[] flow = Plain.RandomField(c.Grid, 1, 1);
        var octree = new Octree(Image.Of(c.Grid, p => c.IsBenchmark || p.X < 3 ? 1 : 0), 2);
        var partition = new Partition(c.Grid, octree.Cubes);
        static BlockMotion Motion(int cube)
        {
            BlockMotion motion = default;
            for (int i = 0; i < 4; i++)
                motion[i] = new Vector3D(Math.Sin(cube + i), Math.Cos(2 * cube + i), Math.Sin(3 * cube - i)).ToSingle();
            return motion;
        }

        Volume volume = c.Upload(flow);
        CubeIncrements increments = c.Own(new CubeIncrements(c.Device, partition));
        c.Run("add the increments of cubes of 4", 6, () => increments.AddTo(volume, Motion));
        c.Expect(
            volume,
            1e-4,
            [
                .. flow.Select(
                    (plain, axis) =>
                        plain + new Plain(c.Grid, (x, y, z) => Motion(partition.Owners[c.Grid.IndexOf(x, y, z)]).At(new(x, y, z))[axis])
                ),
            ]
        );
    }

    public static void LandmarkPullsAreAdded(KernelCase c)
    {
        Plain[] terms = [.. Enumerable.Range(0, FlowTerms.DataWeight).Select(seed => c.Random(seed))],
            pulls = [.. Enumerable.Range(20, 4).Select(seed => Plain.Random(Lists.GridFor(100), seed))];
        Plain records = c.Random(30, 0, 99).Map(Math.Round);
        Volume volume = c.Upload(terms);
        c.Launch("add landmarks' pulls", 13, new AddLandmarksKernel(pulls[0].Grid.Count), volume, c.Upload(records), c.Upload(pulls));
        Plain Pull(int component) => records.Map(record => pulls[component].Values[(int)record]);
        c.Expect(
            volume,
            1e-6,
            [
                .. terms.Select(
                    (term, i) =>
                        i is 0 or 3 or 5 ? term + Pull(3)
                        : i >= FlowTerms.Slope ? term + Pull(i - FlowTerms.Slope)
                        : term
                ),
            ]
        );
    }

    /// <summary>The case's grid is the lattice of nodes, so flat ones are tried too.</summary>
    public static void CellsAroundNodes(KernelCase c)
    {
        Grid nodes = c.IsBenchmark ? c.Grid.EveryNth(4) : c.Grid;
        Plain[] spline = Plain.RandomField(nodes, 1, 1);
        Vector3D spanned = Vector3D.Of(axis => nodes.Size(axis) > 1 ? 1 : 0);
        static Vector3D Bits(int n) => new(n & 1, n >> 1 & 1, n >> 2);
        Vector3D[] corners = [.. Enumerable.Range(0, 8).Select(Bits).Where(corner => corner.Times(spanned) == corner)];
        Grid colour = Grid.Plain((nodes.SizeX + 1) / 2, (nodes.SizeY + 1) / 2, (nodes.SizeZ + 1) / 2),
            list = Lists.GridFor(c.IsBenchmark ? c.Grid.Count / 64 : 128),
            cells = Lists.GridFor(list.Count * corners.Length);
        Plain[] byColour =

            [
                .. Enumerable
                    .Range(0, 24)
                    .Select(k => new Plain(colour, (x, y, z) => spline[k % 3].Linear(new Vector3D(x, y, z) * 2 + Bits(k / 3)))),
            ],
            // The last node of an axis has no cell after it.
            places =

            [
                .. Enumerable
                    .Range(0, 3)
                    .Select(axis => Plain.Random(list, 5 + axis, 1, nodes.Size(axis) - 1).Map(x => Math.Floor(x) * spanned[axis])),
            ],
            steps = Plain.RandomField(list, 8, 1);
        Volume listed = c.Target(NodeSums.CellComponents, cells);
        Volume[] views = [c.Upload(byColour), c.Upload([.. places, .. steps]), listed];
        c.Run(
            "list the cells of nodes",
            4,
            () => c.Device.Launch(new NodeCellsKernel(colour.Shape, spanned.ToFloats(), new(1, 2, 3), list.Count), cells.Shape, views)
        );

        Plain Expected(Func<Vector3D, Vector3D, Vector3D, double> of) =>
            new(
                cells,
                (x, y, _) =>
                {
                    (int node, int cell) = Math.DivRem(y * Lists.RowLength + x, corners.Length);
                    return of(Vector3D.Of(axis => places[axis].Values[node]), corners[cell], Vector3D.Of(axis => steps[axis].Values[node]));
                }
            );
        double Displacement(int k, Vector3D node, Vector3D own, Vector3D step) =>
            node - own + Bits(k % 8).Times(spanned) is var at && (nodes.Sizes - at).Smallest > 0
                ? spline[k / 8].Linear(at) + (at == node ? step[k / 8] : 0)
                : double.NaN;
        c.Expect(
            listed,
            1e-6,
            [
                .. Enumerable.Range(0, 3).Select(axis => Expected((node, own, _) => node[axis] - own[axis] - (axis + 1))),
                .. Enumerable.Range(0, 3).Select(axis => Expected((_, own, _) => own[axis])),
                .. Enumerable.Range(0, 24).Select(k => Expected((node, own, step) => Displacement(k, node, own, step))),
            ]
        );

        Plain[] parts = [.. Enumerable.Range(0, NodeSums.Components).Select(seed => Plain.Random(cells, seed))];
        Volume[] joining = [c.Upload(parts), c.Target(NodeSums.Components, list)];
        c.Run("join the cells of nodes", 2, () => c.Device.Launch(new JoinCellsKernel(corners.Length, cells.Count), list.Shape, joining));
        c.Expect(
            () => joining[1].ToArray().Select(value => (double)value),
            1e-5,
            () =>
                parts.SelectMany(
                    (part, k) =>
                        part
                            .Values.Chunk(corners.Length)
                            .Select(own =>
                                k == NodeSums.LeastJacobian ? own.Min()
                                : k == NodeSums.MostJacobian ? own.Max()
                                : own.Sum()
                            )
                )
        );
    }

    /// <summary>The moving image is a ramp, so that finite differences of the histogram give its slope.</summary>
    public static void HistogramOfSamples(KernelCase c)
    {
        var random = new Random(1);
        Vector3D ramp = new(0.05, 0.04, 0.03);
        Plain moving = new(Grid.Plain(12, 12, 12), (x, y, z) => ramp.Dot(new(x, y, z))),
            mask = Plain.Random(moving.Grid, 2);
        List<Vector3D> points =
        [
            .. Enumerable.Range(0, c.IsBenchmark ? c.Grid.Count / 8 : c.Grid.Count).Select(_ => Vector3D.Of(_ => 10 * random.NextDouble())),
        ];
        float[] values = [.. points.Select(_ => 1.3f * random.NextSingle())];
        SampleHistogram histogram = c.Own(new SampleHistogram(c.Device, points, values, c.IsBenchmark ? 48 : 20));
        (Volume image, Volume allowed, int bins) = (c.Upload(moving), c.Upload(mask), histogram.Bins);
        double[] Expected(Affine map, Func<Vector3D, double> weight)
        {
            var joint = new double[bins * histogram.Columns];
            foreach ((Vector3D point, float value) in points.Zip(values))
            {
                double place = Math.Min(moving.Linear(map.Apply(point)) / 1.1, 1) * (bins - 1);
                for (int column = 0; column < histogram.Columns; column++)
                {
                    double d = Math.Abs(column - 1 - place),
                        window = d < 0.5 ? 0.75 - d * d : 0.5 * Math.Pow(Math.Max(1.5 - d, 0), 2);
                    joint[(int)(Math.Min(value / 1.1f, 1) * (bins - 1) + 0.5f) * histogram.Columns + column] +=
                        window * weight(map.Apply(point));
                }
            }
            return joint;
        }

        float[] found = [];
        Affine beyond = Affine.Translation(new(2, 0.5, 0.5)),
            inside = Affine.Translation(Vector3D.All(0.5));
        c.Run("joint histogram, of a sample for each 8 voxels", 2, () => found = histogram.Fill(image, allowed, isCutOff: true, beyond));
        c.Expect(
            () => found.Select(value => (double)value),
            1e-3,
            () => Expected(beyond, p => mask.Linear(p) * Math.Clamp(moving.Depth(p) + 0.5, 0, 1))
        );

        histogram.Fill(image, null, isCutOff: false, inside);
        float[] ratios = [.. found.Select(_ => random.NextSingle())];
        Affine slope = default;
        c.Run("slope of the joint histogram", 1, () => slope = histogram.Slope(ratios));
        Affine[] changes =
        [
            .. Enumerable
                .Range(0, 3)
                .SelectMany(axis =>
                    new Affine[]
                    {
                        new(default, default, default, Vector3D.Unit(axis)),
                        Affine.OuterProduct(Vector3D.Unit(axis), new(0.1, -0.2, 0.3)),
                    }
                ),
        ];
        double Total(Affine map) => Expected(map, _ => 1).Zip(ratios).Sum(pair => pair.First * pair.Second);
        c.Expect(
            () =>
                changes.Select(change =>
                    slope.X.Dot(change.X) + slope.Y.Dot(change.Y) + slope.Z.Dot(change.Z) + slope.Offset.Dot(change.Offset)
                ),
            2e-3,
            () => changes.Select(change => (Total(inside.Plus(change.Scaled(1e-7))) - Total(inside.Plus(change.Scaled(-1e-7)))) / 2e-7)
        );
    }
}
