namespace Gpu.Registration.Tests;

public class TopologyTests
{
    private static readonly Vector3D[] Dense =
    [
        .. Enumerable.Range(0, 13 * 13 * 13).Select(i => new Vector3D(i % 13, i / 13 % 13, i / 169) / 12),
    ];

    [Fact]
    public void The_enclosure_holds_every_densely_sampled_Jacobian_and_the_search_finds_the_least()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 120; trial++)
        {
            Vector3D[] cell = Cell(random, Math.Pow(10, trial % 4 - 2));
            var patch = JacobianPatch.Of(cell);
            double[] values = Array.ConvertAll(Dense, p => Jacobian(cell, p));
            Minimum minimum = BranchAndBound.Minimise(patch, 1e-6);
            Assert.InRange(minimum.Lower, patch.Lower, values.Min());
            Assert.InRange(Jacobian(cell, minimum.At), minimum.Lower, minimum.Lower + 1e-5);
            Assert.True(patch.Upper >= values.Max());
        }
    }

    [Fact]
    public void The_step_is_admissible_and_within_tolerance_of_brute_force()
    {
        const double Least = 0.3,
            Most = 2;
        var random = new Random(2);
        int limited = 0;
        for (int trial = 0; trial < 300; trial++)
        {
            Vector3D[] before = Cell(random, 0.3),
                after = [.. before];
            after[trial % 8] += Cell(random, 1.5)[0];
            if (JacobianPatch.Of(before) is { Lower: < Least + 0.02 } or { Upper: > Most - 0.02 })
                continue;
            double share = StepBound.Largest(JacobianPatch.Of(before), JacobianPatch.Of(after), Least, Most);
            double brute = Dense
                .Select(p => (From: Jacobian(before, p), To: Jacobian(after, p)))
                .Min(j => j.To == j.From ? 1 : Math.Min((Math.Clamp(j.To, Least, Most) - j.From) / (j.To - j.From), 1));
            Assert.InRange(share, (0.99 - StepBound.Tolerance) * brute, brute + 1e-9);
            limited += brute < 1 ? 1 : 0;
        }

        Assert.InRange(limited, 40, 300);
    }

    [Fact]
    public void A_fold_between_voxel_centres_is_caught()
    {
        // Central differences never see a single displaced voxel's own cell turn over.
        Grid grid = Truth.Oblique(7, 7, 7);
        var field = DisplacementField.Of(grid, p => p);
        field[grid.IndexOf(3, 3, 3)] = grid.VoxelToWorld.X * 1.5;
        JacobianMap.Of(Devices.Cpu, field).Voxels.Min().AssertAbove(0.2);
        var proof = JacobianCertificate.Of(Devices.Cpu, field);
        Assert.False(proof.IsFoldFree);
        Assert.Equal(-0.5, proof.Lower, 1e-5);
        Assert.Equal(2.5, proof.Upper, 1e-5);
        Assert.Equal(4, proof.FoldedCells);
        grid.WorldToVoxel.Apply(proof.LeastAt).AssertNear(new(3.5, 3, 3), 0.51);
    }

    [Fact]
    public void A_fold_inside_a_cell_whose_corners_are_all_positive_is_caught()
    {
        var random = new Random(3);
        Vector3D[] cell = Enumerable
            .Range(0, 100_000)
            .Select(_ => Cell(random, 0.9))
            .First(u =>
                Enumerable.Range(0, 8).All(i => Jacobian(u, new(i & 1, i >> 1 & 1, i >> 2)) > 0.01)
                && Dense.Any(p => Jacobian(u, p) < -0.001)
            );
        var proof = JacobianCertificate.Of(Devices.Cpu, DisplacementField.Of(Grid.Plain(2, 2, 2), p => p + cell[(int)p.Dot(new(1, 2, 4))]));
        Assert.False(proof.IsFoldFree);
        Jacobian(cell, proof.LeastAt).AssertBelow(0);
    }

    [Fact]
    public void Refinement_leaves_the_field_unchanged()
    {
        var random = new Random(4);
        Grid nodes = Truth.Oblique(4, 3, 5);
        var spline = new SplineField(nodes, [.. Enumerable.Range(0, nodes.Count).Select(_ => Cell(random, 0.4)[0])], Affine.Identity);
        DisplacementField coarse = spline.ToField(),
            fine = spline.Refined(Vector3D.All(2)).Refined(new(2, 1, 2)).ToField();
        Assert.All(
            Dense.Select(p => nodes.VoxelToWorld.Apply(p.Times(new(3, 2, 4)))),
            p => fine.Apply(p).AssertNear(coarse.Apply(p), 1e-6)
        );
    }

    [Theory]
    [InlineData(0.5, 2, SplineCost.Squared)]
    [InlineData(0.9, 1.1, SplineCost.Symmetric)]
    public void The_bounds_hold_everywhere_though_the_images_ask_for_more(double least, double most, SplineCost cost)
    {
        Image target = Truth.Head(new PhantomOptions { Spacing = 4, Warp = 9 }).Image;
        var method = new BSplineMethod
        {
            JacobianMin = least,
            JacobianMax = most,
            Cost = cost,
            NodeSpacing = 2,
        };
        JacobianCertificate Proof(BSplineMethod chosen) =>
            JacobianCertificate.Of(Devices.Cpu, (SplineField)Truth.Register(target, Truth.Head(4).Image, chosen).Details!);
        JacobianCertificate bound = Proof(method),
            free = Proof(method with { Constraint = JacobianConstraint.None });
        Assert.InRange(bound.Lower, least, 1);
        Assert.InRange(bound.Upper, 1, most);
        free.Lower.AssertBelow(least);
        Assert.InRange(Proof(method with { Constraint = JacobianConstraint.Voxels }).Lower, free.Lower, least);
    }

    [Fact]
    public void The_dense_field_is_the_spline_and_then_the_linear_stage()
    {
        RegistrationResult result = Truth.Register(Truth.Warped(5).Image, Truth.Head(5).Image, new BSplineMethod());
        var spline = (SplineField)result.Details!;
        DisplacementField alone = spline.ToField();
        Truth
            .Warped(5)
            .Brain()
            .Select(p => p + new Vector3D(1, 2, 1.5))
            .MeanDistance(result.Warp.Apply, p => spline.Linear.Apply(alone.Apply(p)))
            .AssertBelow(1e-4);
    }

    [Fact]
    public void The_corrected_cost_registers_another_contrast()
    {
        Image other = Truth.Warped().Image.With(value => 100 * MathF.Sin(value / 90));
        double Error(SplineCost cost) =>
            Truth.Warped().Error(Truth.Register(other, Truth.Head().Image, new BSplineMethod { Cost = cost }).Warp);
        Error(SplineCost.Corrected).AssertBelow(Math.Min(2, Error(SplineCost.Squared) / 2));
    }

    private static Vector3D[] Cell(Random random, double size) =>
        [.. Enumerable.Range(0, 8).Select(_ => Vector3D.Of(_ => size * (2 * random.NextDouble() - 1)))];

    /// <summary>A trilinear map is straight along each axis, so its derivative is the difference between two faces.</summary>
    private static double Jacobian(Vector3D[] u, Vector3D p)
    {
        Vector3D Map(Vector3D f)
        {
            Vector3D sum = f;
            for (int i = 0; i < 8; i++)
                sum += u[i] * (((i & 1) == 1 ? f.X : 1 - f.X) * ((i & 2) == 2 ? f.Y : 1 - f.Y) * (i >= 4 ? f.Z : 1 - f.Z));
            return sum;
        }

        return (Map(p with { X = 1 }) - Map(p with { X = 0 })).Dot(
            (Map(p with { Y = 1 }) - Map(p with { Y = 0 })).Cross(Map(p with { Z = 1 }) - Map(p with { Z = 0 }))
        );
    }
}
