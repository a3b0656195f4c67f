namespace Gpu.Registration.IO;

/// <summary>Takes one file's points through a transform, in the file's own coordinates, and counts how they fared.</summary>
/// <param name="transform">Of LPS points.</param>
/// <param name="threads">The most to use.</param>
/// <param name="warn">Gets doubts about the file, without its name.</param>
/// <param name="cancellation">Stops the work between two batches.</param>
internal sealed class PointMover(Transform transform, int threads, Action<string> warn, CancellationToken cancellation = default)
{
    private const int PointsAtOnce = 4096;

    private long outside,
        undefined;

    /// <summary>From the file's coordinates to LPS, if the user has said what they are.</summary>
    public Affine? Given { get; init; }

    /// <summary>An image where the points arrive, for formats whose coordinates belong to one.</summary>
    public Grid? Reference { get; init; }

    public long Count { get; private set; }

    /// <summary>Those that lay beyond a field's grid on the way.</summary>
    public long Outside => outside;

    /// <summary>Those that became NaN.</summary>
    public long Undefined => undefined;

    public void Warn(string doubt) => warn(doubt);

    /// <summary>For a file that may not say whether it is in RAS or LPS.</summary>
    public Affine Frame(Affine? stated, bool isRasByDefault = false)
    {
        if ((Given ?? stated) is { } known)
            return known;
        warn($"it does not say whether it is in RAS or LPS, and was taken as {(isRasByDefault ? "RAS" : "LPS")}; say which with --axes");
        return isRasByDefault ? Affine.FlipRas : Affine.Identity;
    }

    /// <summary>In place. A point that is not finite stays, and one where the transform is undefined becomes NaN.</summary>
    /// <param name="points">In the input's coordinates, and then in the output's.</param>
    /// <param name="input">From the input's coordinates to LPS.</param>
    /// <param name="output">From the output's.</param>
    public void MoveOrLose(ArraySegment<Vector3D> points, Affine input, Affine output)
    {
        (Affine back, long count) = (output.Inverse(), 0);
        InBatches(points.Count, (first, end) =>
        {
            (int moved, int beyond, int lost) = (0, 0, 0);
            foreach (ref Vector3D point in points.AsSpan(first, end - first))
            {
                if (!point.IsFinite)
                    continue;
                bool isOutside = false;
                point = back.Apply(transform.Apply(input.Apply(point), ref isOutside));
                (moved, beyond, lost) = (moved + 1, beyond + (isOutside ? 1 : 0), lost + (point.IsFinite ? 0 : 1));
            }

            Interlocked.Add(ref count, moved);
            Interlocked.Add(ref outside, beyond);
            Interlocked.Add(ref undefined, lost);
        });
        Count += count;
    }

    /// <summary>The same for a format that has no place for a lost point.</summary>
    public void Move(ArraySegment<Vector3D> points, Affine input, Affine output)
    {
        MoveOrLose(points, input, output);
        InputFile.Require(
            undefined == 0,
            "some of its points lie where the transforms are undefined, or have no inverse; check their direction, and --axes"
        );
    }

    /// <summary>Turns a surface's normals with it, in place, and keeps their lengths. The points must not have moved yet.</summary>
    public void Turn(Vector3D[] normals, Vector3D[] points, Affine frame)
    {
        (Transform own, double step) = (
            ChainedTransform.Of([new AffineTransform(frame), transform, new AffineTransform(frame.Inverse())]),
            0.1 * (transform.Domain?.FinestSpacing ?? 1)
        );
        InBatches(points.Length, (first, end) =>
        {
            for (int i = first; i < end; i++)
            {
                Vector3D turned = own.Slope(points[i], own.Apply(points[i]), step).Inverse().Transposed.ApplyToVector(normals[i]);
                if (turned.Normalised() * normals[i].Length is { IsFinite: true } normal)
                    normals[i] = normal;
            }
        });
    }

    private void InBatches(int count, Action<int, int> work) =>
        Workers.For((count + PointsAtOnce - 1) / PointsAtOnce, threads, (batch, _) =>
        {
            cancellation.ThrowIfCancellationRequested();
            work(batch * PointsAtOnce, (int)Math.Min((batch + 1L) * PointsAtOnce, count));
        });
}
