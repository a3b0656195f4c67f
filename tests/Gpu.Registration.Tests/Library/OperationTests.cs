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

    [Fact]
    public void The_pool_reuses_buffers_and_frees_idle_ones_before_it_grows()
    {
        using Device device = HostDevice.Open(1, poolsBuffers: true);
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
