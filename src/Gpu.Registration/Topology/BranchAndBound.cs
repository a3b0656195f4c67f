namespace Gpu.Registration;

/// <summary>A proven lower bound of a minimum, and a point whose value bounds it from above.</summary>
internal readonly record struct Minimum(double Lower, double Value, Vector3D At);

/// <summary>Brackets the global minimum of a <see cref="JacobianPatch"/> by interval analysis.</summary>
internal static class BranchAndBound
{
    private const int MostBoxes = 4000;

    /// <param name="patch">The polynomial on the unit box.</param>
    /// <param name="tolerance">How close the two bounds should come.</param>
    /// <param name="enough">Stop once the minimum is proven to be at least this.</param>
    /// <param name="tooLow">Stop once a point below this is found.</param>
    [MethodImpl(AggressiveOptimization)]
    public static Minimum Minimise(
        in JacobianPatch patch,
        double tolerance,
        double enough = double.PositiveInfinity,
        double tooLow = double.NegativeInfinity
    )
    {
        var boxes = new PriorityQueue<Box, double>();
        boxes.Enqueue(new(patch, default, Vector3D.All(1)), patch.Lower);
        (double best, Vector3D bestPoint) = (double.MaxValue, default);
        for (int visited = 0; ; visited++)
        {
            // The queue always covers the minimum, and its first box has the lowest bound.
            boxes.TryDequeue(out Box box, out double lower);
            box = Contracted(box);
            Vector3D inside = Descend(box.Patch);
            if (box.Patch.At(inside) is var value && value < best)
                (best, bestPoint) = (value, box.Start + inside.Times(box.Size));
            if (lower >= Math.Min(best - tolerance, enough) || best < tooLow || visited == MostBoxes)
                return new(lower, best, bestPoint);

            int axis =
                box.Size.X == box.Size.Largest ? 0
                : box.Size.Y == box.Size.Largest ? 1
                : 2;
            foreach (
                Box half in box.Patch.Lower > lower + tolerance / 4
                    ? [box]
                    : (ReadOnlySpan<Box>)[box.Part(axis, 0, 0.5), box.Part(axis, 0.5, 1)]
            )
                boxes.Enqueue(half, Math.Max(half.Patch.Lower, lower));
        }
    }

    /// <summary>
    /// The derivative along an axis is affine in that variable, between its enclosures on the two faces.
    /// Where it is surely negative or surely positive no minimum lies, and the box shrinks.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    private static Box Contracted(Box box)
    {
        for (int axis = 0; axis < 3; axis++)
        {
            double lowStart = double.MaxValue,
                highStart = double.MinValue,
                lowEnd = double.MaxValue,
                highEnd = double.MinValue,
                slack = 3 * box.Patch.Error;
            for (int line = 0; line < 9; line++)
            {
                (int i, int step) = JacobianPatch.Line(axis, line);
                double start = box.Patch.Values[i + step] - box.Patch.Values[i],
                    end = box.Patch.Values[i + 2 * step] - box.Patch.Values[i + step];
                (lowStart, highStart) = (Math.Min(lowStart, start - slack), Math.Max(highStart, start + slack));
                (lowEnd, highEnd) = (Math.Min(lowEnd, end - slack), Math.Max(highEnd, end + slack));
            }
            double from =
                highStart >= 0 ? 0
                : highEnd <= 0 ? 1
                : Math.Max(highStart / (highStart - highEnd) - 1e-12, 0);
            double to =
                lowEnd <= 0 ? 1
                : lowStart >= 0 ? 0
                : Math.Min(lowStart / (lowStart - lowEnd) + 1e-12, 1);
            if (to - from < 0.95)
                box = box.Part(axis, Math.Min(from, to), Math.Max(from, to));
        }
        return box;
    }

    /// <summary>A local minimum by coordinate descent from the lowest coefficient: along each axis the polynomial is a parabola.</summary>
    [MethodImpl(AggressiveOptimization)]
    private static Vector3D Descend(in JacobianPatch patch)
    {
        int lowest = 0;
        for (int i = 1; i < 27; i++)
            lowest = patch.Values[i] < patch.Values[lowest] ? i : lowest;
        Vector3D p = new Vector3D(lowest % 3, lowest / 3 % 3, lowest / 9) / 2;
        for (int pass = 0; pass < 6 && !JacobianPatch.CornerIndices.Contains(lowest); pass++)
        {
            Vector3D unit = Vector3D.Unit(pass % 3),
                start = p - unit * p[pass % 3];
            double a = patch.At(start),
                b = patch.At(start + unit / 2),
                c = patch.At(start + unit),
                bend = a - 2 * b + c;
            p =
                start
                + unit
                    * (
                        bend > 0 ? Math.Clamp(0.5 + (a - c) / (4 * bend), 0, 1)
                        : a < c ? 0
                        : 1
                    );
        }
        return p;
    }

    private readonly record struct Box(JacobianPatch Patch, Vector3D Start, Vector3D Size)
    {
        public Box Part(int axis, double from, double to) =>
            new(
                Patch.Restricted(axis, from, to),
                Start + Vector3D.Unit(axis) * (from * Size[axis]),
                Size + Vector3D.Unit(axis) * ((to - from - 1) * Size[axis])
            );
    }
}
