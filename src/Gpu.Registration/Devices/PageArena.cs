namespace Gpu.Registration;

/// <summary>
/// Cuts a host device's buffers from a few large blocks of huge pages, on Linux. The system clears every page that it hands out, which
/// costs more than most kernels; here a page that one buffer gave up serves the next, whatever its size.
/// It never holds more pages than were once in use together.
/// </summary>
internal sealed unsafe class PageArena : IDisposable
{
    private const long Page = HostMemory.HugePage;

    /// <summary>A block has room for a registration's volumes, by the size of the first. Some clusters count even unused addresses.</summary>
    private const long BuffersInBlock = 24,
        LeastBlock = 32 << 20,
        LargestSharedBlock = 1 << 30;

    private readonly List<Block> blocks = [];
    private int used,
        mostUsed;

    /// <summary>The memory that it has from the system.</summary>
    public long HeldBytes => blocks.Sum(block => block.Held) * Page;

    /// <summary>The lowest place that fits, so that the same few pages are used again and again.</summary>
    /// <param name="bytes">A multiple of the alignment that is wanted.</param>
    public byte* Take(long bytes)
    {
        Block? block = blocks.Find(one => one.Gaps.Exists(gap => gap.Bytes >= bytes));
        if (block is null)
        {
            FreeEmptyBlocks();
            long size = Math.Max(bytes, Math.Clamp(BuffersInBlock * bytes, LeastBlock, LargestSharedBlock));
            blocks.Add(block = new((size + Page - 1) / Page * Page));
        }

        int index = block.Gaps.FindIndex(gap => gap.Bytes >= bytes);
        Gap found = block.Gaps[index];
        block.Gaps[index] = new(found.Offset + bytes, found.Bytes - bytes);
        if (found.Bytes == bytes)
            block.Gaps.RemoveAt(index);
        used += block.Count(found.Offset, bytes, +1);
        mostUsed = Math.Max(mostUsed, used);
        Hold(mostUsed);
        return block.Start + found.Offset;
    }

    public void Return(byte* start, long bytes)
    {
        long address = (long)start;
        Block block = blocks.Find(one => (ulong)(address - (long)one.Start) < (ulong)one.Bytes)!;
        var gap = new Gap(start - block.Start, bytes);
        used += block.Count(gap.Offset, bytes, -1);
        List<Gap> gaps = block.Gaps;
        int index = gaps.FindLastIndex(other => other.Offset < gap.Offset) + 1;
        gaps.Insert(index, gap);
        for (int first = Math.Min(index, gaps.Count - 2); first >= Math.Max(index - 1, 0); first--)
        {
            if (gaps[first].Offset + gaps[first].Bytes != gaps[first + 1].Offset)
                continue;
            gaps[first] = gaps[first] with { Bytes = gaps[first].Bytes + gaps[first + 1].Bytes };
            gaps.RemoveAt(first + 1);
        }
    }

    /// <summary>Gives back idle pages for memory that is about to be taken elsewhere, so that the process does not grow.</summary>
    public void MakeWay(long bytes) => Hold(mostUsed = (int)Math.Max(used, mostUsed - bytes / Page));

    /// <summary>Gives the idle pages back to the system.</summary>
    public void Trim()
    {
        FreeEmptyBlocks();
        Hold(mostUsed = used);
    }

    public void Dispose()
    {
        blocks.ForEach(block => block.Dispose());
        blocks.Clear();
    }

    private void FreeEmptyBlocks()
    {
        foreach (Block block in blocks.FindAll(one => one.Gaps is [{ Offset: 0 } gap] && gap.Bytes == one.Bytes))
        {
            blocks.Remove(block);
            block.Dispose();
        }
    }

    /// <summary>Keeps at most so many pages. The highest are the least likely to be wanted again.</summary>
    private void Hold(int pages)
    {
        int excess = (int)(HeldBytes / Page) - pages;
        for (int i = blocks.Count - 1; i >= 0 && excess > 0; i--)
            excess -= blocks[i].Discard(excess);
    }

    private sealed record Gap(long Offset, long Bytes);

    private sealed class Block : IDisposable
    {
        private readonly void* mapping;

        /// <summary>For each page, 0 if the system has it, and else 1 more than the number of buffers on it.</summary>
        private readonly int[] claims;

        public Block(long bytes)
        {
            mapping = HostMemory.Allocate((nuint)bytes, out byte* start);
            Start = start;
            (Bytes, claims, Gaps) = (bytes, new int[bytes / Page], [new(0, bytes)]);
        }

        public byte* Start { get; }

        public long Bytes { get; }

        /// <summary>In order, and never adjacent.</summary>
        public List<Gap> Gaps { get; }

        public int Held { get; private set; }

        /// <summary>Adds or removes a buffer, and returns the change in the number of pages in use.</summary>
        public int Count(long offset, long bytes, int change)
        {
            int pages = 0;
            for (long page = offset / Page; page <= (offset + bytes - 1) / Page; page++)
            {
                Held += claims[page] == 0 ? 1 : 0;
                int before = Math.Max(claims[page], 1);
                claims[page] = before + change;
                pages += before == 1 || claims[page] == 1 ? change : 0;
            }
            return pages;
        }

        /// <summary>Gives back up to so many idle pages, and returns their number.</summary>
        public int Discard(int most)
        {
            int before = Held;
            for (int page = claims.Length - 1; page >= 0 && before - Held < most; page--)
            {
                if (claims[page] != 1)
                    continue;
                HostMemory.Discard(Start + page * Page, (nuint)Page);
                (claims[page], Held) = (0, Held - 1);
            }
            return before - Held;
        }

        public void Dispose() => HostMemory.Free(mapping, (nuint)Bytes);
    }
}
