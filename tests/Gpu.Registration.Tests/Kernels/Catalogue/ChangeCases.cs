namespace Gpu.Registration.Tests;

internal static class ChangeCases
{
    private static readonly Vector3D Aspect = new(1, 0.7, 0.4);

    public static void TermsOfAShift(KernelCase c)
    {
        (Plain image, Plain residual, Plain weights) = (c.Random(1), c.Random(2, -1, 1), c.Random(3, -0.5, 1).Map(w => Math.Max(w, 0)));
        Volume[] views = [c.Upload(image), c.Upload(residual), c.Upload(weights)];
        foreach ((int stepY, int stepZ) in new[] { (2, 2), (2, 1) })
        {
            Grid rows = Grid.Plain(c.Grid.SizeX, (c.Grid.SizeY + stepY - 1) / stepY, (c.Grid.SizeZ + stepZ - 1) / stepZ);
            Volume terms = c.Target(ShiftTerms.Components, rows);
            var kernel = new ShiftTermsKernel(c.Grid.Shape, stepY, stepZ, Aspect.ToFloats());
            c.Run("terms of a shift", 6, () => c.Device.Launch(kernel, rows.Shape, views[0], views[1], views[2], terms));
            double Term(int term, int x, int y, int z)
            {
                var g = Vector3D.Of(axis => Aspect[axis] * (image.Along(axis, x, y, z, 1) - image.Along(axis, x, y, z, -1)));
                double r = residual[x, y, z];
                double[] all = [g.X * g.X, g.Y * g.Y, g.Z * g.Z, g.Y * g.Z, g.Z * g.X, g.X * g.Y, r * g.X, r * g.Y, r * g.Z, r * r, 1];
                return weights[x, y, z] * all[term];
            }

            static double Tent(int at, int node, int step) => Math.Max(1 - Math.Abs((double)at / step - node), 0) / step;
            Plain Pooled(int term) =>
                new(rows, (x, j, k) =>
                    (
                        from y in Enumerable.Range(0, c.Grid.SizeY)
                        from z in Enumerable.Range(0, c.Grid.SizeZ)
                        let share = Tent(y, j, stepY) * Tent(z, k, stepZ)
                        where share > 0
                        select share * Term(term, x, y, z)
                    ).Sum()
                );
            c.Expect(terms, 1e-5, [.. Enumerable.Range(0, ShiftTerms.Components).Select(Pooled)]);
        }
    }

    public static void ElasticStress(KernelCase c)
    {
        Plain[] field = Plain.RandomField(c.Grid, 1, 1);
        Volume stress = c.Target(3);
        c.Launch("elastic stress", 6, new StressKernel(Aspect.ToFloats(), new(0.3f, 0.1f)), c.Upload(field), stress);
        c.Expect(stress, 1e-5, Plain.Field(c.Grid, (x, y, z) => Laplacian(field, x, y, z) * 0.3 - Plain.At(field, x, y, z) * 0.1));
    }

    public static void ElasticStep(KernelCase c)
    {
        Plain[] bent = Plain.RandomField(c.Grid, 1, 1),
            diagonal = [c.Random(7), c.Random(8), c.Random(9)],
            mixed = Plain.RandomField(c.Grid, 10, 0.3),
            force = Plain.RandomField(c.Grid, 13, 1),
            last = Plain.RandomField(c.Grid, 16, 1),
            field = Plain.RandomField(c.Grid, 19, 1);
        (Volume terms, Volume steps, Volume moved) = (c.Upload([.. diagonal, .. mixed, .. force]), c.Upload(last), c.Upload(field));
        c.Launch("elastic step", 27, new ElasticStepKernel(Aspect.ToFloats(), 5, 0.6f, 1.5f), c.Upload(bent), terms, steps, moved);
        Vector3D Step(int x, int y, int z) =>
            Plain.At(last, x, y, z) * 0.6
            - (Laplacian(bent, x, y, z) + Plain.At(force, x, y, z)) * 1.5 / (5 + diagonal.Sum(d => d[x, y, z]));
        Affine Curvature(int x, int y, int z) =>
            Affine.Of((row, column) => column == 3 ? 0 : (row == column ? diagonal[row] : mixed[3 - row - column])[x, y, z]);
        c.Expect(steps, 1e-5, Plain.Field(c.Grid, Step));
        c.Expect(moved, 1e-5, Plain.Field(c.Grid, (x, y, z) => Plain.At(field, x, y, z) + Step(x, y, z)));
        c.Expect(
            terms.Component(ShiftTerms.Force, 3),
            1e-5,
            Plain.Field(c.Grid, (x, y, z) => Plain.At(force, x, y, z) + Curvature(x, y, z).Apply(Step(x, y, z)))
        );
    }

    /// <summary>Gauss's rule with two points an axis is exact for a trilinear map's Jacobian. Border voxels are stretched from their inner half.</summary>
    public static void VolumesOfVoxels(KernelCase c)
    {
        Plain[] field = Plain.RandomField(c.Grid, 1, 0.6);
        Vector3D[] corners = [.. Enumerable.Range(0, 8).Select(i => new Vector3D(i & 1, i >> 1 & 1, i >> 2))];
        double VolumeAt(int x, int y, int z)
        {
            Vector3D Shift(Vector3D corner) =>
                corners.Select(d => corner + d - Vector3D.All(1)).Aggregate(default(Vector3D), (sum, d) =>
                    sum + Plain.At(field, x + (int)d.X, y + (int)d.Y, z + (int)d.Z) / 8
                );
            Vector3D[] shifts = Array.ConvertAll(corners, Shift);
            var stretch = Vector3D.Of(axis => new Vector3D(x, y, z)[axis] is var at && at > 0 && at < c.Grid.Size(axis) - 1 ? 1 : 2);
            double Share(Vector3D corner, Vector3D p) =>
                Enumerable.Range(0, 3).Aggregate(1.0, (share, axis) => share * (0.5 + (2 * corner[axis] - 1) * p[axis] * stretch[axis]));
            Vector3D Moved(Vector3D p) => corners.Zip(shifts).Aggregate(p, (sum, one) => sum + one.Second * Share(one.First, p));
            return corners
                .Select(corner => (corner - Vector3D.All(0.5)) / Math.Sqrt(3))
                .Average(p => Affine.Of((row, column) => (Moved(p + Vector3D.Unit(column)) - Moved(p))[row]).Determinant);
        }

        var mapping = new Mapping(Affine.Scaling(new(2, 1, 1)), c.Upload(field));
        c.Expect(c.Create("volumes of voxels", 4, mapping.VoxelVolumes), 1e-5, new Plain(c.Grid, (x, y, z) => 2 * VolumeAt(x, y, z)));
    }

    private static Vector3D Laplacian(Plain[] field, int x, int y, int z) =>
        Vector3D.Of(c =>
            Enumerable.Range(0, 3).Sum(axis =>
                Aspect[axis] * (field[c].Along(axis, x, y, z, 1) + field[c].Along(axis, x, y, z, -1) - 2 * field[c][x, y, z])
            )
        );
}
