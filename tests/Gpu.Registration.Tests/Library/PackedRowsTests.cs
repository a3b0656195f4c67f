namespace Gpu.Registration.Tests;

public class PackedRowsTests
{
    [Fact]
    public void A_smooth_field_comes_back_within_its_bound_in_under_a_third_of_the_bytes()
    {
        float[] values = [.. Enumerable.Range(0, 3000).Select(i => 40 * MathF.Sin(i / 50f))];
        (float[] read, long bytes) = RoundTrip(writer => writer.WriteSmooth(values, 300), reader => reader.ReadSmooth(3000, 300));
        values.Zip(read, (a, b) => Math.Abs(a - b)).Max().AssertBelow(40.0 / 50 / 250);
        Assert.InRange(bytes, 1, 4 * values.Length / 3);
    }

    [Fact]
    public void An_image_keeps_16_bits_and_its_background_and_labels_stay_exact()
    {
        Image head = Truth.Head(6).Image,
            labels = Truth.Head(6).Labels.ToImage().With(label => label * 100_003);
        Image read = RoundTrip(writer => writer.WritePacked(head), reader => reader.ReadPacked()!).Value;
        Assert.Equal(head.Grid, read.Grid);
        Assert.All(
            head.Voxels.Zip(read.Voxels),
            pair => Assert.Equal(pair.First, pair.Second, pair.First == 0 ? 0 : head.Voxels.Max() / 30_000.0)
        );
        Assert.Equal(labels.Voxels, RoundTrip(writer => writer.WriteRuns(labels), reader => reader.ReadRuns()!).Value.Voxels);
    }

    private static (T Value, long Bytes) RoundTrip<T>(Action<BinaryWriter> write, Func<BinaryReader, T> read)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        write(writer);
        stream.Position = 0;
        using var reader = new BinaryReader(stream);
        return (read(reader), stream.Length);
    }
}
