namespace Gpu.Registration.Tests;

/// <summary>A search's field counts only where a descent could not do without it.</summary>
public class SearchReachTests
{
    private const double Reach = 4;

    private static readonly Grid Row = Grid.Plain(200, 4, 4);

    [Fact]
    public void Long_shifts_stay_and_short_ones_go_without_a_fold_between()
    {
        static double Shift(int x) => double.Lerp(3 * Reach, Reach / 2, Math.Clamp((x - 70) / 60.0, 0, 1));
        float[] shifts = new float[3 * Row.Count];
        for (int i = 0; i < Row.Count; i++)
            shifts[i] = (float)Shift(i % Row.SizeX);
        using Volume field = Devices.Cpu.Upload(shifts, Row);

        SearchStage.KeepFarPartsInPlace(field, Reach);

        float[] kept = field.ToArray()[..Row.SizeX];
        Assert.Equal(Shift(40), kept[40], 3);
        Assert.Equal(0, kept[170], 3);
        Assert.All(kept.Zip(kept.Skip(1)), pair => Assert.True(pair.Second - pair.First > -1));
    }
}
