namespace Gpu.Registration.Tests;

public unsafe class PageArenaTests
{
    private const long Page = HostMemory.HugePage;

    [SkippableFact]
    public void Buffers_keep_their_contents_and_the_arena_holds_no_more_pages_than_were_in_use_together()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "only Linux has an arena");
        using var arena = new PageArena();
        var random = new Random(1);
        List<(nint Start, long Bytes, byte Mark)> live = [];
        // Marks on every page and at both ends show an overlap, and a page that was given back while in use.
        static long[] Marked(long bytes) =>
            [.. Enumerable.Range(0, (int)(bytes / Page) + 1).Select(i => Math.Min(i * Page, bytes - 1)), bytes - 1];
        long PagesInUse() => live.SelectMany(one => Marked(one.Bytes).Select(at => (one.Start + at) / Page)).Distinct().Count();
        long most = 0;
        for (int step = 0; step < 600; step++)
        {
            if (random.Next(16) >= live.Count)
            {
                (long bytes, byte mark) = (4096L << random.Next(13), (byte)(1 + step % 255));
                bytes += 4096 * random.Next(3);
                byte* start = arena.Take(bytes);
                foreach (long at in Marked(bytes))
                    start[at] = mark;
                live.Add(((nint)start, bytes, mark));
            }
            else
            {
                var gone = live[random.Next(live.Count)];
                Assert.All(Marked(gone.Bytes), at => Assert.Equal(gone.Mark, ((byte*)gone.Start)[at]));
                arena.Return((byte*)gone.Start, gone.Bytes);
                live.Remove(gone);
            }

            most = Math.Max(most, PagesInUse());
            Assert.InRange(arena.HeldBytes / Page, PagesInUse(), most);
            if (step % 50 == 49)
                arena.Trim();
            else if (step % 50 == 24)
                arena.MakeWay(3 * Page);
            most = step % 50 == 49 ? PagesInUse() : step % 50 == 24 ? Math.Max(PagesInUse(), most - 3) : most;
        }
    }

    [SkippableFact]
    public void Small_buffers_that_were_given_up_make_room_for_a_large_one_and_none_is_too_large()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "only Linux has an arena");
        using var arena = new PageArena();
        nint[] small = [.. Enumerable.Range(0, 5).Select(_ => (nint)arena.Take(Page))];
        foreach (int i in new[] { 1, 3, 0, 2 })
            arena.Return((byte*)small[i], Page);
        Assert.Equal(small[0], (nint)arena.Take(4 * Page));

        const long Huge = 1100 << 20;
        byte* large = arena.Take(Huge);
        large[Huge - 1] = 1;
        arena.Return(large, Huge);
        arena.Trim();
        Assert.Equal(5 * Page, arena.HeldBytes);
    }
}
