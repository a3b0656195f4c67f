using System.Runtime.Intrinsics;

namespace Gpu.Registration;

/// <summary>Exact nearest neighbours among points of up to eight coordinates. Queries may run on many threads.</summary>
internal sealed class KdTree
{
    private const int LeafSize = 12;

    private readonly Vector256<float>[] given,
        points;
    private readonly int[] order;
    private readonly Node[] nodes;

    /// <summary>Unused coordinates are zero.</summary>
    public KdTree(Vector256<float>[] points)
    {
        (given, order) = (points, [.. Enumerable.Range(0, points.Length)]);
        nodes = new Node[4 * (points.Length / LeafSize + 1)];
        Build(1, 0, points.Length, new float[points.Length]);
        this.points = Array.ConvertAll(order, i => points[i]);
    }

    /// <summary>The index of the nearest point. A good guess, such as the last answer, prunes most of the tree.</summary>
    [MethodImpl(AggressiveOptimization)]
    public int Nearest(Vector256<float> query, int guess = 0)
    {
        (int best, float least) = (guess, Squared(query - given[guess]));
        Span<(int Node, float Distance)> pending = stackalloc (int, float)[64];
        pending[0] = (1, 0);
        for (int count = 1; count > 0;)
        {
            (int at, float distance) = pending[--count];
            if (distance >= least)
                continue;
            ref readonly Node node = ref nodes[at];
            if (node.End - node.First <= LeafSize)
            {
                for (int i = node.First; i < node.End; i++)
                {
                    if (Squared(query - points[i]) is var own && own < least)
                        (best, least) = (order[i], own);
                }
                continue;
            }
            float left = nodes[2 * at].Distance(query),
                right = nodes[2 * at + 1].Distance(query);
            pending[count++] = left < right ? (2 * at + 1, right) : (2 * at, left);
            pending[count++] = left < right ? (2 * at, left) : (2 * at + 1, right);
        }
        return best;
    }

    [MethodImpl(AggressiveInlining)]
    private static float Squared(Vector256<float> v) => Vector256.Dot(v, v);

    /// <summary>Halves the points at the median of their widest coordinate.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void Build(int at, int first, int end, float[] keys)
    {
        Vector256<float> low = given[order[first]],
            high = low;
        for (int i = first; i < end; i++)
            (low, high) = (Vector256.MinNative(low, given[order[i]]), Vector256.MaxNative(high, given[order[i]]));
        nodes[at] = new(low, high, first, end);
        if (end - first <= LeafSize)
            return;
        int widest = 0;
        for (int axis = 1; axis < Vector256<float>.Count; axis++)
            widest = high[axis] - low[axis] > high[widest] - low[widest] ? axis : widest;
        for (int i = first; i < end; i++)
            keys[i] = given[order[i]][widest];
        Array.Sort(keys, order, first, end - first);
        Build(2 * at, first, (first + end) / 2, keys);
        Build(2 * at + 1, (first + end) / 2, end, keys);
    }

    private readonly record struct Node(Vector256<float> Low, Vector256<float> High, int First, int End)
    {
        /// <summary>Squared, to the box around the node's points.</summary>
        [MethodImpl(AggressiveInlining)]
        public float Distance(Vector256<float> query) => Squared(query - Vector256.MinNative(Vector256.MaxNative(query, Low), High));
    }
}
