namespace Gpu.Registration.Tests;

public class PackedRowsTests
{
    [Fact]
    public void Any_field_comes_back_exactly_and_a_smooth_rounded_one_in_under_a_third_of_the_bytes()
    {
        float[] values = [.. Enumerable.Range(0, 40_001).Select(i => MathF.Round(256 * 20 * MathF.Sin(i / 50f)) / 256)];
        (values[7], values[8], values[100], values[200], values[300]) = (float.NaN, 1e30f, MathF.PI, values[199] - 0.5f, -0.5f);
        (float[] read, long bytes) = RoundTrip(writer => writer.WriteSteps(values, 256), reader => reader.ReadSteps(values.Length, 256));
        Assert.Equal(values, read);
        Assert.InRange(bytes, 1, 4 * values.Length / 3);
    }

    [Fact]
    public void Rounded_intensities_come_back_exactly()
    {
        Image noise = Truth.Noise(Grid.Plain(40, 9, 5)).With(value => MathF.Round(Math.Clamp(40 * value - 4, 0, 31) * 2048) / 2048);
        Assert.Equal(noise.Voxels, RoundTrip(writer => writer.WritePacked(noise), reader => reader.ReadPacked()!).Value.Voxels);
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
