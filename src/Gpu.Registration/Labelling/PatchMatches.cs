namespace Gpu.Registration;

/// <summary>For each patch that holds a disputed voxel: every voter's best shift, and its joint weight.</summary>
internal sealed class PatchMatches
{
    private const int Row = Shape.RowAlignment;

    /// <summary>The floats of all subjects' images that are on the device at once.</summary>
    private const int SlabFloats = 24 << 20;

    /// <summary>A launch's scratch, in floats: a processor's stays in its cache, and a GPU needs many threads.</summary>
    private const int ScratchOnHost = 2 << 20,
        ScratchOnGpu = 64 << 20;

    /// <summary>The ridge of a voter who has no say, which leaves it no weight.</summary>
    private const float Unheard = 1e9f;

    private readonly Panel panel;
    private readonly FusionFrame frame;
    private readonly int voters;

    /// <summary>Each patch's centre, in the order of the voxels.</summary>
    private readonly int[] centres;

    private PatchMatches(Panel panel)
    {
        (this.panel, frame, voters) = (panel, panel.Frame, panel.Ballots.Count);
        int Step(int width) => Math.Min(FusionSettings.Stride, width);
        Stride = new(Step(frame.Patch.X), Step(frame.Patch.Y), Step(frame.Patch.Z));
        Lattice = frame.Grid.EveryNth(new Vector3D(Stride.X, Stride.Y, Stride.Z));
        PatchAt = new int[Lattice.Count];
        Array.Fill(PatchAt, -1);
        foreach (int voxel in panel.Disputed)
            Covering(voxel).Fill(Lattice, PatchAt, 0);
        List<int> needed = [];
        for (int node = 0; node < PatchAt.Length; node++)
        {
            if (PatchAt[node] < 0)
                continue;
            (int x, int y, int z) = Lattice.Position(node);
            PatchAt[node] = needed.Count;
            needed.Add(frame.Grid.IndexOf(x * Stride.X, y * Stride.Y, z * Stride.Z));
        }

        (centres, Weights, Shifts) = ([.. needed], new float[needed.Count * voters], new int[needed.Count * voters]);
    }

    /// <summary>The voxels from one centre to the next.</summary>
    public Sides Stride { get; }

    /// <summary>Of all possible centres.</summary>
    public Grid Lattice { get; }

    /// <summary>For each of those, its patch's number; -1 if it has none.</summary>
    public int[] PatchAt { get; }

    /// <summary>Patch by patch, one a voter.</summary>
    public float[] Weights { get; }

    /// <summary>Likewise, as a difference of voxels' indices.</summary>
    public int[] Shifts { get; }

    public static PatchMatches Of(Device device, Panel panel, CancellationToken cancellation)
    {
        var matches = new PatchMatches(panel);
        (Grid grid, int[] centres) = (panel.Frame.Grid, matches.centres);
        int plane = grid.SizeX * grid.SizeY,
            depth = panel.Frame.Patch.Swept(panel.Frame.Shifts).Z,
            slices = Math.Max(SlabFloats / plane / panel.Frame.Values.Count / (matches.voters + 1) - depth, depth);
        for (int first = 0, end; first < centres.Length; first = end)
        {
            int z = centres[first] / plane;
            end = Array.FindIndex(centres, first, centre => centre / plane >= z + slices) is >= 0 and int next ? next : centres.Length;
            using Volume images = matches.Upload(device, z - depth / 2, centres[end - 1] / plane - z + depth);
            matches.Match(images, z - depth / 2, first, end, cancellation);
        }

        return matches;
    }

    /// <summary>The centres in the lattice whose patches hold a voxel.</summary>
    public VoxelBox Covering(int voxel)
    {
        ((int x, int y, int z), Sides patch) = (frame.Grid.Position(voxel), frame.Patch);
        static int First(int at, int width, int step) => (at - width / 2 + step - 1) / step;
        static int End(int at, int width, int step) => (at + width / 2) / step + 1;
        return new(
            First(x, patch.X, Stride.X),
            First(y, patch.Y, Stride.Y),
            First(z, patch.Z, Stride.Z),
            End(x, patch.X, Stride.X),
            End(y, patch.Y, Stride.Y),
            End(z, patch.Z, Stride.Z)
        );
    }

    private Volume Upload(Device device, int firstSlice, int slices)
    {
        (Grid grid, byte[][] all) = (frame.Grid, [.. frame.Values, .. panel.Ballots.SelectMany(ballot => ballot.Values)]);
        Volume images = device.Allocate(Grid.Plain(grid.SizeX, grid.SizeY, slices), all.Length);
        using MappedVolume mapped = images.Map(Access.Write);
        device.For(all.Length * slices, i =>
        {
            for (int y = 0; y < grid.SizeY; y++)
                Ballot.Expand(all[i / slices].AsSpan(grid.IndexOf(0, y, firstSlice + i % slices)), mapped.Row(y, i % slices, i / slices));
        });
        return images;
    }

    private void Match(Volume images, int firstSlice, int first, int end, CancellationToken cancellation)
    {
        (Device device, Sides patch, Sides shifts, int channels) = (images.Device, frame.Patch, frame.Shifts, frame.Values.Count);
        (Sides window, int taps) = (patch.Swept(shifts), channels * patch.Count);
        int fitting = (device is HostDevice ? ScratchOnHost : ScratchOnGpu) / (voters * channels * window.Count * Row),
            tiles = Math.Min(Math.Max(fitting, device.Threads), (end - first + Row - 1) / Row);
        Volume Rows(int ofVoter) => device.Allocate(Grid.Plain(Row, ofVoter * voters, tiles));
        using Volume windows = Rows(channels * window.Count),
            differences = Rows(taps),
            matrices = Rows(voters),
            found = device.Allocate(Grid.Plain(Row, voters, tiles), 2);
        var match = new PatchMatchKernel(images.Shape, patch, shifts, channels, LocalCorrelation.VarianceFloor, FusionSettings.Toll);
        (var corners, var ridges, int patches) = (new float[3 * Row * tiles], new float[found.Grid.Count], Row * tiles);
        int[] steps = [.. Enumerable.Range(0, shifts.Count).Select(shift => Step(shifts, shift))];
        for (; first < end; first += patches)
        {
            cancellation.ThrowIfCancellationRequested();
            for (int i = 0; i < patches; i++)
            {
                // The last tile is filled up with its last patch.
                int centre = centres[Math.Min(first + i, end - 1)];
                (int x, int y, int z) = frame.Grid.Position(centre);
                (corners[i], corners[patches + i], corners[2 * patches + i]) = (
                    x - window.X / 2,
                    y - window.Y / 2,
                    z - window.Z / 2 - firstSlice
                );
                for (int voter = 0; voter < voters; voter++)
                    ridges[found.Grid.IndexOf(i % Row, voter, i / Row)] =
                        panel.Ballots[voter].Labels[centre] == Panel.Abstains ? Unheard : FusionSettings.Ridge(voters);
            }

            using Volume atCorners = device.Upload(corners, Grid.Plain(Row, tiles, 1)),
                ofRidges = device.Upload(ridges, found.Grid);
            device.Launch(match, found.Shape, images, atCorners, windows, differences, found);
            device.Launch(new JointWeightsKernel(voters, taps), new(Row, 1, tiles), differences, ofRidges, matrices, found.Component(1));
            using MappedVolume results = found.Map(Access.Read);
            for (int i = 0; i < Math.Min(patches, end - first) * voters; i++)
            {
                (int own, int voter) = Math.DivRem(i, voters);
                Shifts[first * voters + i] = steps[(int)results.Row(voter, own / Row)[own % Row]];
                Weights[first * voters + i] = results.Row(voter, own / Row, 1)[own % Row];
            }
        }
    }

    private int Step(Sides shifts, int shift) =>
        frame.Grid.IndexOf(
            shift % shifts.X - shifts.X / 2,
            shift / shifts.X % shifts.Y - shifts.Y / 2,
            shift / (shifts.X * shifts.Y) - shifts.Z / 2
        );
}
