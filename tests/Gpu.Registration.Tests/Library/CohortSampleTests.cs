using static Gpu.Registration.CohortSample;

namespace Gpu.Registration.Tests;

public class CohortSampleTests
{
    [Fact]
    public void The_same_scans_are_picked_in_the_same_order_however_they_are_listed()
    {
        var random = new Random(1);
        Scan[] cohort = Cohort(90, i => $"{i % 3}");
        double[] Sizes(Scan[] listed) =>
            [.. CohortSample.Of(listed.Select((one, i) => one with { Index = i }), 16).Subjects.Select(i => listed[i].Size)];
        double[] first = Sizes(cohort);
        Assert.Equal(16, first.Distinct().Count());
        random.Shuffle(cohort);
        Assert.Equal(first, Sizes(cohort));
    }

    [Fact]
    public void Groups_get_their_shares_and_a_rare_one_a_place()
    {
        static string GroupOf(int i) => i < 3 ? "rare" : i % 3 == 0 ? "ill" : "well";
        int[] picked = CohortSample.Of(Cohort(1000, GroupOf), 16).Subjects;
        Assert.Equal([1, 5, 10], picked.CountBy(GroupOf).Select(group => group.Value).Order());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(80)]
    [InlineData(160)]
    public void Every_sixteenth_of_the_sizes_is_there_however_many_small_groups_there_are(int groups) =>
        Assert.Equal(Enumerable.Range(0, 16), CohortSample.Of(Cohort(160, i => $"{i % groups}"), 16).Subjects.Select(i => i / 10));

    [Fact]
    public void A_channel_that_few_have_gets_a_template()
    {
        IEnumerable<Scan> cohort = Cohort(200, _ => null).Select(one => one with { Channels = one.Index == 7 ? "++" : "+-" });
        Assert.Contains(7, CohortSample.Of(cohort, 8).Subjects);
    }

    [Fact]
    public void The_excluded_are_picked_only_when_everyone_is()
    {
        CohortSample Of(int count) => CohortSample.Of(Cohort(count, _ => null).Select(one => one with { IsExcluded = one.Index < 4 }), 8);
        Assert.Equal((8, true), (Of(8).Subjects.Length, Of(8).IsEveryone));
        Assert.Equal([4, 5, 6, 7, 8], Of(9).Subjects);
        Assert.False(Of(9).IsEveryone);
    }

    private static Scan[] Cohort(int count, Func<int, string?> group) =>
        [.. Enumerable.Range(0, count).Select(i => new Scan(i, 100 + i) { Group = group(i) })];
}
