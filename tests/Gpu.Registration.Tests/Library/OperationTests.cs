namespace Gpu.Registration.Tests;

public class OperationTests
{
    [Theory]
    [InlineData(0.6)]
    [InlineData(4)]
    [InlineData(25)]
    public void Deriche_filters_are_exact_on_polynomials_of_their_order(double sigma)
    {
        Grid grid = Grid.Plain(2, 601, 1);
        foreach (int order in new[] { 0, 1, 2 })
        {
            using Volume source = Devices.Cpu.Upload(Image.Of(grid, p => Math.Pow((p.Y - 300) / 10, order))),
                target = source.AllocateLike();
            source.Deriche(Vector3D.All(sigma), (0, order, 0), target);
            Assert.Equal(1, target.ToImage()[0, 300, 0] / new[] { 1, 0.1, 0.02 }[order], 2e-3);
        }
    }

    [Fact]
    public void A_pyramid_leaves_thick_slices_alone_until_the_other_axes_catch_up()
    {
        var grid = new Grid(64, 63, 20, Affine.Rotation(new(0.2, 0, 0.1)) * Affine.Scaling(new(0.5, 0.5, 2)));
        static double Ramp(Vector3D p) => p.X + 2 * p.Y - p.Z;
        using var pyramid = new Pyramid(Devices.Cpu.Upload(Image.Of(grid, Ramp)));
        pyramid.At(1).Grid.Spacing.AssertNear(new(1, 1, 2), 1e-9);
        pyramid.At(2).Grid.Spacing.AssertNear(new(2, 2, 2), 1e-9);
        Image coarse = pyramid.At(4).ToImage();
        coarse.Grid.Spacing.AssertNear(new(4, 4, 4), 1e-9);
        Assert.Equal(Ramp(coarse.Grid.World(4, 4, 5)), coarse[4, 4, 5], 1e-3);
    }

    [Fact]
    public void A_chain_resamples_as_its_transforms_move_points()
    {
        Grid grid = Truth.Oblique(),
            wide = new(60, 60, 60, Affine.Scaling(Vector3D.All(2)).ShiftedToMap(Vector3D.All(30), grid.Centre));
        Transform[] chain =
        [
            new AffineTransform(Affine.Rotation(new(0, 0.2, 0.1)).ShiftedToMap(grid.Centre, grid.Centre + new Vector3D(1, 2, 3))),
            DisplacementField.Of(wide, p => p + new Vector3D(Math.Sin(p.Y / 9), Math.Cos(p.Z / 7), Math.Sin(p.X / 8)) * 2),
            new AffineTransform(Affine.Scaling(new(1.1, 0.9, 1)).ShiftedToMap(grid.Centre, grid.Centre)),
        ];
        static double Ramp(Vector3D p) => p.X + 2 * p.Y - 3 * p.Z;
        Image resampled = Resampler.Resample(Devices.Cpu, Image.Of(wide, Ramp), grid, chain);
        Assert.All(
            Enumerable.Range(0, grid.Count),
            i => Assert.Equal(Ramp(chain.Aggregate(grid.World(i), (p, t) => t.Apply(p))), resampled.Voxels[i], 2e-3)
        );
    }

    [Fact]
    public void Where_a_field_is_undefined_images_are_empty_and_points_are_lost()
    {
        Grid grid = Grid.Plain(8, 8, 8);
        var field = DisplacementField.Of(grid, p => p.X > 4 ? Vector3D.All(float.MaxValue) : p + new Vector3D(0.5, 0, 0));
        Image warped = Resampler.Resample(Devices.Cpu, Image.Of(grid, p => 1 + p.X), grid, [field]);
        Assert.Equal([1.5f, 2.5f, 3.5f, 4.5f, 5.5f, 0, 0, 0], Enumerable.Range(0, 8).Select(x => warped[x, 3, 3]));
        Assert.False(field.Apply(new(4.5, 3, 3)).IsFinite);
        field.Apply(new(4, 3, 3)).AssertNear(new(4.5, 3, 3), 1e-6);
    }

    [SkippableTheory]
    [InlineData("cpu")]
    [InlineData("opencl:0")]
    public void Rows_where_a_field_is_undefined_do_not_spoil_the_inverse_beyond_them(string name)
    {
        Device device = Devices.Get(name);
        // Before them the field squeezes, so the starts that the last rows suggest lag behind.
        var grid = Grid.Plain(9, InvertKernel.Rows, 3);
        DisplacementField field = DisplacementField.Of(grid, p => p + new Vector3D(0, p.Y < 3.5 ? -0.6 * p.Y : p.Y < 9.5 ? 1e15 : 0.25, 0));
        using Mapping forward = new(Affine.Identity, device.Upload(field.Components, grid)),
            inverse = device.Invert(forward, grid);
        DisplacementField back = device.Export(inverse, grid);
        for (int y = 11; y < grid.SizeY; y++)
            back[grid.IndexOf(4, y, 1)].AssertNear(new(0, -0.25, 0), InvertKernel.Tolerance);
    }

    [Theory]
    [InlineData(2.5, false)]
    [InlineData(14, true)]
    public void Unfolding_removes_folds_and_leaves_the_rest_of_the_field_alone(double depth, bool isDeep)
    {
        var grid = Grid.Plain(70, 40, 36);
        Vector3D[] folds = [new(19, 12, 12), new(68, 27, 22)];
        double Push(Vector3D p) => folds.Sum(fold => depth * Math.Exp(-Math.Pow((p - fold).Length / (isDeep ? 3 : 1.5), 2)));
        var given = DisplacementField.Of(grid, p => p + new Vector3D(0.2 * Math.Sin(p.Y), Push(p), 0.2 * Math.Cos(p.X)));
        using Device device = HostDevice.Open(2);
        // What lies outside the relaxed region of a recycled buffer must not reach the field.
        List<int> channels = [3, 3, 1, 1, 1, 1, 1];
        channels.ConvertAll(count => device.Allocate(grid, count).Fill(float.NaN)).ForEach(stale => stale.Dispose());
        using Mapping mapping = new(Affine.Identity, device.Upload(given.Components, grid));
        using Volume before = mapping.Jacobian(),
            after = mapping.UnfoldInPlace().Jacobian();
        Assert.True(before.Min() < 0);
        Assert.All(after.ToArray(), determinant => Assert.InRange(determinant, 0.03, 100));

        DisplacementField unfolded = device.Export(mapping, grid);
        foreach (int i in Enumerable.Range(0, grid.Count).Where(i => folds.Min(fold => (grid.World(i) - fold).Length) > (isDeep ? 30 : 10)))
            unfolded[i].AssertNear(given[i], isDeep ? 0.01 : 0);
    }

    [Fact]
    public void The_pool_reuses_buffers_and_frees_idle_ones_before_it_grows()
    {
        using Device device = HostDevice.Open(1);
        for (int i = 0; i < 5; i++)
            device.Allocate(Grid.Plain(200, 200, 200)).Dispose();
        Assert.Equal(1, device.Pool.Created);
        device.Allocate(Grid.Plain(200, 200, 200), 2).Dispose();
        Assert.InRange(device.Pool.PeakBytes, 64e6, 70e6);
    }

    [Theory]
    [InlineData("cuda:99")]
    [InlineData("opencl:99")]
    [InlineData("gpu")]
    public void A_device_that_is_absent_is_an_error(string name) =>
        Assert.Contains(name, Assert.Throws<InputException>(() => Device.Open(name)).Message, StringComparison.Ordinal);
}
