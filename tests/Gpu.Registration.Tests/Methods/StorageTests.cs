namespace Gpu.Registration.Tests;

/// <summary>Padding, and the order and direction of axes, change no result.</summary>
public class StorageTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_working_image_is_the_same_however_it_is_stored(bool stripped)
    {
        Phantom head = Truth.Head(new PhantomOptions { Spacing = 6, Noise = 3 });
        Image image = (stripped ? head.Stripped() : head.Image).MovedBy(Affine.Rotation(new(0.2, -0.4, 0.3)));
        using var plain = PreparedImage.Create(Devices.Cpu, image, null, "");
        for (int seed = 0; seed < 12; seed++)
        {
            using var other = PreparedImage.Create(Devices.Cpu, Restored(image, seed), null, "");
            Assert.True(plain.Grid.Matches(other.Grid));
            Assert.Equal(plain.Pyramid.Finest.ToArray(), other.Pyramid.Finest.ToArray());
            Assert.Equal(plain.IsCutOff, other.IsCutOff);
        }
    }

    [Fact]
    public void The_warp_is_the_same_however_the_images_are_stored()
    {
        Phantom target = Truth.Head(new PhantomOptions { Spacing = 5, Warp = 4, Pose = 5, Noise = 3 });
        Image source = Truth.Head(5).Image;
        DisplacementField plain = Truth.Register(target.Image, source, new LnccMethod()).Warp,
            other = Truth.Register(Restored(target.Image, 1), Restored(source, 2), new LnccMethod()).Warp;
        target.Brain().MeanDistance(plain.Apply, other.Apply).AssertBelow(0.02);
    }

    [Fact]
    public void A_drawn_box_keeps_the_ground_beside_it()
    {
        var box = Image.Of(Grid.Plain(30, 30, 30), point => (point - Vector3D.All(15)).Length < 3 ? 2 : Inside(point) ? 1 : 0);
        static bool Inside(Vector3D point) => point.Smallest > 7 && point.Largest < 22;
        Assert.Equal(new VoxelBox(7, 7, 7, 23, 23, 23), Content.Of(box).Box);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Noise_under_the_level_of_blanks_still_shows_where_the_scan_ends(bool noisy)
    {
        var random = new Random(1);
        var ball = Image.Of(Grid.Plain(30, 30, 30), point => (point - Vector3D.All(15)).Length < 8 ? 100 : -1);
        for (int i = 0; noisy && i < ball.Voxels.Length; i++)
            ball.Voxels[i] += random.NextSingle() * 1.5f - 0.25f;
        VoxelBox whole = VoxelBox.Whole(ball.Grid);
        Assert.Equal(noisy, whole == FieldOfView.Of(ball, whole, Content.BoxAbove(ball, whole, 50), low: 0, tissue: 50));
    }

    /// <summary>With its axes in a random order and direction, and up to three layers of zeros on each side.</summary>
    private static Image Restored(Image image, int seed)
    {
        (var random, Grid grid, int[] axes) = (new Random(seed), image.Grid, new[] { 0, 1, 2 });
        random.Shuffle(axes);
        Grid padded = grid.Crop(VoxelBox.Whole(grid).Grown(random.Next(4), random.Next(4), random.Next(4)));
        Vector3D[] steps = Array.ConvertAll(axes, axis => grid.VoxelToWorld[axis] * (random.Next(2) * 2 - 1));
        var sizes = Vector3D.Of(i => padded.Size(axes[i]));
        Affine place = new Affine(steps[0], steps[1], steps[2], default).ShiftedToMap((sizes - Vector3D.All(1)) / 2, grid.Centre);
        return Image.Of(
            new((int)sizes.X, (int)sizes.Y, (int)sizes.Z, place),
            point => grid.Nearest(grid.WorldToVoxel.Apply(point)) is >= 0 and int i ? image.Voxels[i] : 0
        );
    }
}
