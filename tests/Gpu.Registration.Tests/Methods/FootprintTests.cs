namespace Gpu.Registration.Tests;

/// <summary>Leaving empty space out saves time, and changes only the field out there.</summary>
public class FootprintTests
{
    [Fact]
    public void A_footprint_grows_to_the_span_of_every_voxel_within_reach()
    {
        var (shape, random) = (new Shape(30, 9, 7), new Random(1));
        RowSpan[] rows =
        [
            .. Enumerable
                .Range(0, 63)
                .Select(_ => random.Next(8) == 0 && random.Next(27) is var start ? new RowSpan(start, start + 3) : default),
        ];
        RowSpan[] grown = new Footprint(shape, rows).Grown(2, 1, 2).Rows;
        for (int row = 0; row < rows.Length; row++)
        {
            RowSpan[] near =
            [
                .. rows.Where((span, other) => span.End > 0 && Math.Abs(other % 9 - row % 9) <= 1 && Math.Abs(other / 9 - row / 9) <= 2),
            ];
            Assert.Equal(
                near.Length == 0
                    ? default
                    : new(Math.Max(near.Min(span => span.Start) - 2, 0), Math.Min(near.Max(span => span.End) + 2, 30)),
                grown[row]
            );
        }
    }

    [Fact]
    public void The_tissue_footprint_holds_both_images_and_leaves_most_of_the_box_out()
    {
        using PreparedImage f = PreparedImage.Create(Devices.Cpu, Truth.Warped(2).Stripped(), null, "f"),
            m = PreparedImage.Create(Devices.Cpu, Truth.Head(2).Stripped(), null, "m");
        using var level = new Level(f, m, Affine.Identity, 2);
        level.WarpMoving(Mapping.Identity);
        Footprint footprint = TissueFootprint.Of([new(f, m)], level, Mapping.Identity, margin: 1);
        float[] both = level.Warped.AddInPlace(level.Fixed).ToArray();
        int width = level.Grid.SizeX;
        Assert.DoesNotContain(both.Index(), voxel =>
            voxel.Item > ImageSurvey.Tissue
            && footprint.Rows[voxel.Index / width] is var span
            && (voxel.Index % width < span.Start || voxel.Index % width >= span.End)
        );
        footprint.Share.AssertBelow(0.65);
    }

    /// <summary>Lanes reach beyond a footprint by their number, so whatever leaked in from there would differ.</summary>
    [Theory]
    [InlineData(Quality.Fast)]
    [InlineData(Quality.Best)]
    public void What_lies_outside_the_footprint_never_reaches_a_result(Quality quality)
    {
        (float[] Warp, double[] Curve, bool HadFootprint) Run(int threads, int lanes)
        {
            using Device device = HostDevice.Open(threads, lanes);
            var profiler = device.Profiler = new(device);
            var method = new LnccMethod { Settings = LnccSettings.For(quality) with { Iterations = (6, 3, 2) } };
            RegistrationResult result = Registrar.Register(
                device,
                new(Truth.Warped(1.6).Stripped(), Truth.Head(1.6).Stripped()),
                new() { Method = method }
            );
            return (
                result.Warp.Components,
                [.. result.Curves[^1].Values],
                profiler.Entries.Any(entry => entry.Kernel == typeof(SpanBlurStage))
            );
        }

        var (wide, narrow) = (Run(2, HostDevice.LaneCounts[0]), Run(3, 4));
        Assert.True(wide.HadFootprint);
        Assert.Equal(wide.Curve, narrow.Curve);
        Assert.True(wide.Warp.AsSpan().SequenceEqual(narrow.Warp));
    }

    [Fact]
    public void In_the_tissue_the_warp_is_that_of_a_run_without_a_footprint()
    {
        Phantom target = Truth.Warped(2);
        DisplacementField Run(double largest) =>
            Truth
                .Register(
                    target.Stripped(),
                    Truth.Head(2).Stripped(),
                    new LnccMethod
                    {
                        Settings = new() { LeastForFootprint = 0, LargestFootprint = largest },
                    }
                )
                .Warp;
        (DisplacementField with, DisplacementField without) = (Run(1), Run(0));
        Assert.InRange(target.Brain().MeanDistance(with.Apply, without.Apply), 1e-9, 0.05);
        target.Error(with).AssertBelow(1.01 * target.Error(without));
    }

    [Theory]
    [InlineData(70_000, 4, 1)]
    [InlineData(4, 70_000, 1)]
    [InlineData(4, 1, 70_000)]
    public void The_far_end_of_a_long_strip_is_marked(int x, int y, int z)
    {
        var marks = new Image(Grid.Plain(x, y, z));
        marks.Voxels[^1] = 1;
        using Volume volume = Devices.Cpu.Upload(marks);
        RowSpan[] rows = Footprint.OfMarks(volume, marks.Grid).Rows;
        Assert.Equal(new(x - 1, x), rows[^1]);
        Assert.Single(rows, row => row.End > 0);
    }
}
