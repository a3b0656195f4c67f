namespace Gpu.Registration;

/// <summary>An affine map by its parts: a point x, counted from an origin, goes to Rotation(Stretch(x)) + Target.</summary>
internal readonly record struct Pose(Affine Rotation, Affine Stretch, Vector3D Target)
{
    /// <summary>From points that count from the origin.</summary>
    public Affine Map => (Rotation * Stretch) with { Offset = Target };
}

/// <summary>A pose's score, its gradient by the entries of its map, and that by a rotation vector of the directions alone.</summary>
internal readonly record struct PoseScore(double Value, Affine ByMap, Vector3D Torque);

/// <summary>
/// How well one image's edges lie along another's, for many poses at once: about 1 for a copy, and 0 by chance.
/// Tissue that only one image shows adds nothing, and so costs nothing.
/// </summary>
internal sealed class EdgeMatch(EdgeSamples samples, PreparedImage other, double spacing) : IDisposable
{
    /// <summary>The most runs of samples in one launch, which bounds the memory.</summary>
    private const int MostRuns = 8192;

    private readonly Volume field = EdgeField.Of(other, spacing);

    public EdgeSamples Samples => samples;

    /// <param name="poses">From the samples to the other image's world.</param>
    /// <param name="count">How many of the samples to use.</param>
    /// <param name="withGradient">False leaves the gradients zero.</param>
    public PoseScore[] Evaluate(ReadOnlySpan<Pose> poses, int count, bool withGradient)
    {
        var scores = new PoseScore[poses.Length];
        int runs = count / EdgeSamples.Run,
            batch = MostRuns / runs;
        float chance = 1f / samples.Dimensions;
        for (int first = 0; first < poses.Length; first += batch)
        {
            int length = Math.Min(batch, poses.Length - first);
            using Volume list = field.Device.Upload(Rows(poses.Slice(first, length)), Grid.Plain(EdgeSums.PoseLength, length, 1));
            using Volume sums = field.Device.Allocate(Grid.Plain(EdgeSums.Width, length, runs), withGradient ? EdgeSums.Components : 1);
            field.Device.Launch(new EdgeMatchKernel(field.Shape, chance, withGradient), sums.Shape, field, samples.Values, list, sums);
            using MappedVolume mapped = sums.Map(Access.Read);
            Collect(mapped, sums.Components, 1 / ((1 - chance) * samples.Energy(count)), scores.AsSpan(first, length));
        }

        return scores;
    }

    public void Dispose() => field.Dispose();

    [MethodImpl(Compile.Apart)]
    private float[] Rows(ReadOnlySpan<Pose> poses)
    {
        var rows = new float[poses.Length * EdgeSums.PoseLength];
        for (int i = 0; i < poses.Length; i++)
        {
            (Affine map, Affine turn) = (field.Grid.WorldToVoxel * poses[i].Map, poses[i].Rotation);
            Span<float> row = rows.AsSpan(i * EdgeSums.PoseLength);
            for (int r = 0; r < 3; r++)
            {
                (row[4 * r], row[4 * r + 1], row[4 * r + 2], row[4 * r + 3]) = (
                    (float)map.X[r],
                    (float)map.Y[r],
                    (float)map.Z[r],
                    (float)map.Offset[r]
                );
                (row[12 + 3 * r], row[13 + 3 * r], row[14 + 3 * r]) = ((float)turn.X[r], (float)turn.Y[r], (float)turn.Z[r]);
            }
        }

        return rows;
    }

    [MethodImpl(Compile.Apart)]
    private void Collect(MappedVolume sums, int components, double scale, Span<PoseScore> scores)
    {
        Span<double> s = stackalloc double[EdgeSums.Components];
        Affine toWorld = field.Grid.WorldToVoxel.Transposed;
        for (int i = 0; i < scores.Length; i++)
        {
            s.Clear();
            for (int component = 0; component < components; component++)
            {
                System.Numerics.Vector4 total = default;
                for (int run = 0; run < sums.Shape.Z; run++)
                {
                    Span<float> row = sums.Row(i, run, component);
                    total +=
                        new System.Numerics.Vector4(row)
                        + new System.Numerics.Vector4(row[4..])
                        + new System.Numerics.Vector4(row[8..])
                        + new System.Numerics.Vector4(row[12..]);
                }

                s[component] = scale * (total.X + total.Y + total.Z + total.W);
            }

            Span<double> m = s[EdgeSums.Moments..],
                f = s[EdgeSums.Force..],
                t = s[EdgeSums.Torque..];
            scores[i] =
                components == 1
                    ? new(s[0], default, default)
                    : new(
                        s[0],
                        toWorld * new Affine(new(m[0], m[3], m[6]), new(m[1], m[4], m[7]), new(m[2], m[5], m[8]), new(f[0], f[1], f[2])),
                        new(t[0], t[1], t[2])
                    );
        }
    }
}
