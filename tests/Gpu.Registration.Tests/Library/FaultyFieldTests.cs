namespace Gpu.Registration.Tests;

[Collection(Collections.Accelerators)]
public class FaultyFieldTests
{
    [NeedyTheory]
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

    [NeedyTheory]
    [InlineData("cpu", 2.5, false)]
    [InlineData("cpu", 14, true)]
    [InlineData("opencl:0", 2.5, false)]
    [InlineData("opencl:0", 14, true)]
    public void Unfolding_removes_folds_and_leaves_the_rest_of_the_field_alone(string name, double depth, bool isDeep)
    {
        Device device = Devices.Get(name);
        var grid = Grid.Plain(70, 40, 36);
        Vector3D[] folds = [new(19, 12, 12), new(68, 27, 22)];
        double Push(Vector3D p) => folds.Sum(fold => depth * Math.Exp(-Math.Pow((p - fold).Length / (isDeep ? 3 : 1.5), 2)));
        var given = DisplacementField.Of(grid, p => p + new Vector3D(0.2 * Math.Sin(p.Y), Push(p), 0.2 * Math.Cos(p.X)));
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

    [Theory]
    [InlineData(0, 1)]
    [InlineData(2, 1)]
    [InlineData(2, 6)]
    public void Unfolding_removes_folds_that_lie_between_voxel_centres(int axis, double thickness)
    {
        var grid = new Grid(20, 20, 20, Affine.Scaling(new(1, 1, thickness)));
        // One voxel overtakes the next, which central differences do not show.
        float[] voxels = new float[3 * grid.Count];
        voxels[axis * grid.Count + grid.IndexOf(9, 10, 11)] = 1.5f;
        using Mapping mapping = new(Affine.Identity, Devices.Cpu.Upload(voxels, grid));
        using Volume centres = mapping.Jacobian();
        bool IsFoldFree() => JacobianCertificate.Of(Devices.Cpu, Devices.Cpu.Export(mapping, grid)).IsFoldFree;
        Assert.True(centres.Min() > 0.2);
        Assert.False(IsFoldFree());
        mapping.UnfoldInPlace();
        Assert.True(IsFoldFree());
    }
}
