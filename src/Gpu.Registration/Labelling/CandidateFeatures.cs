namespace Gpu.Registration;

/// <summary>Describes a fusion's candidates on a device, a batch of voxels at a time; see <see cref="CandidateFeaturesKernel"/>.</summary>
internal sealed class CandidateFeatures : IDisposable
{
    public const int Row = Shape.RowAlignment;

    /// <summary>In the finest voxels.</summary>
    public const int WidestShell = 4;

    private const int VoxelsAtOnce = 1 << 15;

    /// <summary>For normalised intensities: a label's standard deviation is at least that of noise.</summary>
    private const double LeastDeviation = 0.02;

    private readonly Candidates candidates;
    private readonly Volume images,
        statistics;

    public CandidateFeatures(Device device, Candidates candidates)
    {
        (this.candidates, FusionFrame frame) = (candidates, candidates.Frame);
        Sizes = new int[candidates.Palette.Length];
        foreach (ushort label in candidates.Winners)
            Sizes[label]++;
        statistics = device.Upload([.. frame.Values.SelectMany(Statistics)], Grid.Plain(Sizes.Length, 1, 1));
        images = device.Allocate(frame.Grid, 1 + frame.Values.Count);
        using MappedVolume mapped = images.Map(Access.Write);
        device.For(frame.Grid.SizeY * frame.Grid.SizeZ, row =>
        {
            (int z, int y) = Math.DivRem(row, frame.Grid.SizeY);
            Span<float> labels = mapped.Row(y, z);
            for (int x = 0; x < labels.Length; x++)
                labels[x] = candidates.Winners[row * labels.Length + x];
            for (int c = 0; c < frame.Values.Count; c++)
                Ballot.Expand(frame.Values[c].AsSpan(row * labels.Length), mapped.Row(y, z, c + 1));
        });
    }

    /// <summary>Each label's voxels.</summary>
    public int[] Sizes { get; }

    public int Count => CandidateFeaturesKernel.Features(candidates.Frame.Values.Count);

    /// <summary>The place in <see cref="Candidates.Labels"/> of the likeliest other label at the same voxel.</summary>
    public static int RivalOf(int candidate) => candidate - candidate % Candidates.Each + (candidate % Candidates.Each == 0 ? 1 : 0);

    /// <summary>For some disputed voxels, by their numbers. The volumes hold until the next batch is taken.</summary>
    public IEnumerable<(int[] Voxels, Volume Candidates, Volume Features)> Of(IEnumerable<int> disputed)
    {
        (Device device, Grid grid) = (images.Device, candidates.Frame.Grid);
        var kernel = new CandidateFeaturesKernel(images.Shape, Radii(1), Radii(2), Radii(WidestShell), images.Components - 1, Sizes.Length);
        foreach (int[] batch in disputed.Chunk(VoxelsAtOnce))
        {
            var list = Grid.Plain(Row, Candidates.Each, (batch.Length + Row - 1) / Row);
            (var places, var fields, int length) = (
                new float[3 * Row * list.SizeZ],
                new float[CandidateFields.Components * list.Count],
                Row * list.SizeZ
            );
            for (int i = 0; i < length; i++)
            {
                // The last tile is filled up with its last voxel.
                int voxel = batch[Math.Min(i, batch.Length - 1)];
                (places[i], places[length + i], places[2 * length + i]) = grid.Position(candidates.Voxels[voxel]);
                for (int k = 0; k < Candidates.Each; k++)
                    Fill(fields.AsSpan(list.IndexOf(i % Row, k, i / Row)), list.Count, voxel * Candidates.Each + k);
            }

            using Volume positions = device.Upload(places, Grid.Plain(Row, list.SizeZ, 1)),
                own = device.Upload(fields, list),
                features = device.Allocate(Grid.Plain(Row, Candidates.Each * Count, list.SizeZ));
            device.Launch(kernel, list.Shape, images, positions, own, statistics, features);
            yield return (batch, own, features);
        }
    }

    public void Dispose()
    {
        images.Dispose();
        statistics.Dispose();
    }

    private void Fill(Span<float> fields, int stride, int candidate)
    {
        fields[CandidateFields.Label * stride] = candidates.Labels[candidate];
        fields[CandidateFields.Rival * stride] = candidates.Labels[RivalOf(candidate)];
        fields[CandidateFields.Probability * stride] = candidates.Probabilities[candidate];
        fields[CandidateFields.RivalProbability * stride] = candidates.Probabilities[RivalOf(candidate)];
        fields[CandidateFields.JointShare * stride] = candidates.JointShares[candidate];
        fields[CandidateFields.PlainShare * stride] = candidates.PlainShares[candidate];
    }

    private Sides Radii(double length) => FusionFrame.Radii(candidates.Frame.Grid, length);

    /// <summary>The labels' means in a channel, and then their standard deviations.</summary>
    private float[] Statistics(byte[] shades)
    {
        (var sums, var squares) = (new long[Sizes.Length], new long[Sizes.Length]);
        for (int voxel = 0; voxel < shades.Length; voxel++)
        {
            sums[candidates.Winners[voxel]] += shades[voxel];
            squares[candidates.Winners[voxel]] += shades[voxel] * shades[voxel];
        }

        double Mean(long[] of, int label) => (double)of[label] / Math.Max(Sizes[label], 1);
        double Deviation(int label) => Math.Sqrt(Math.Max(Mean(squares, label) - Mean(sums, label) * Mean(sums, label), 0));
        return
        [
            .. Sizes.Select((_, label) => (float)(Mean(sums, label) / Ballot.Bright)),
            .. Sizes.Select((_, label) => (float)(Deviation(label) / Ballot.Bright + LeastDeviation)),
        ];
    }
}
