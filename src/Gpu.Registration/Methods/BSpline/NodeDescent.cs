namespace Gpu.Registration;

/// <summary>
/// Blockwise descent at one scale: each node takes a Levenberg-Marquardt step, cut to the admissible one and kept only if it
/// lowers the cost. Nodes of equal parity share no cell, so all of them move at once as if they had moved in turn.
/// </summary>
internal sealed class NodeDescent : IDisposable
{
    private const int Attempts = 2;

    private readonly SplineField spline;
    private readonly NodeSupport support;
    private readonly NodeSummer summer;
    private readonly BSplineMethod method;
    private readonly SplineSettings settings;
    private readonly Device device;
    private readonly Vector3D[] trend;
    private readonly List<int>[] colours =
    [
        [],
        [],
        [],
        [],
        [],
        [],
        [],
        [],
    ];
    private readonly bool[] awake;
    private readonly float[] caution;
    private readonly int[] around;
    private readonly (int Offset, double Weight)[] springs;

    /// <summary>A cell's sides in nominal voxels of the level, and 0 across a 2-D image.</summary>
    private readonly Vector3D lengths;

    private readonly double samples;

    public NodeDescent(SplineField spline, SplineImages images, BSplineMethod method, SplineSettings settings, double spacing)
    {
        (this.spline, this.method, this.settings, device, support) = (spline, method, settings, images.Device, new(spline, method));
        summer = new(spline, images, method);
        Grid nodes = spline.Nodes;
        (trend, awake, caution) = ([.. spline.Coefficients], new bool[nodes.Count], new float[nodes.Count]);
        lengths = Vector3D.Of(axis => nodes.Size(axis) > 1 ? nodes.Spacing[axis] / spacing : 0);
        samples = images.PerCell.X * images.PerCell.Y * images.PerCell.Z;
        int[] strides = [1, nodes.SizeX, nodes.SizeX * nodes.SizeY];
        springs =
        [
            .. nodes.Axes.SelectMany(axis =>
                new[] { -strides[axis], strides[axis] }.Select(offset =>
                    (offset, method.Smoothness * samples / (lengths[axis] * lengths[axis]))
                )
            ),
        ];
        around =
        [
            .. nodes.Axes.Aggregate(
                (IEnumerable<int>)[0],
                (offsets, axis) => offsets.SelectMany(offset => new[] { offset - strides[axis], offset, offset + strides[axis] })
            ),
        ];

        // A node is free when all its cells have samples, which also keeps the boundary fixed.
        VoxelBox free = Array.FindAll([0, 1, 2], axis => nodes.Size(axis) > 1).Aggregate(images.Cells, (box, axis) => box.After(axis, 1));
        for (int i = 0; i < free.Count; i++)
        {
            int x = free.X + i % free.SizeX,
                y = free.Y + i / free.SizeX % free.SizeY,
                z = free.Z + i / (free.SizeX * free.SizeY);
            colours[(x & 1) + 2 * (y & 1) + 4 * (z & 1)].Add(nodes.IndexOf(x, y, z));
            awake[nodes.IndexOf(x, y, z)] = true;
        }
    }

    public bool IsMoving => Array.Exists(colours, colour => colour.Exists(node => awake[node]));

    /// <summary>Visits every node that is awake, and returns how much the cost fell.</summary>
    public double Sweep()
    {
        Vector3D[] once = [.. spline.Coefficients];
        Array.ForEach(
            colours,
            colour => device.ForRanges(colour.Count, 2048, (first, end) => Average(colour, first, end, spline.Coefficients, once))
        );
        Array.ForEach(colours, colour => device.ForRanges(colour.Count, 2048, (first, end) => Average(colour, first, end, once, trend)));
        double total = 0;
        foreach ((int colour, List<int> nodes) in colours.Index())
        {
            double gain = Move(nodes.FindAll(node => awake[node]));
            if (gain > 0)
                summer.Upload(colour);
            total += gain;
        }
        return total;
    }

    public void Dispose() => summer.Dispose();

    /// <summary>The mean of each node and its neighbours. Twice over, that is the trend, which the membrane leaves free.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void Average(List<int> nodes, int first, int end, Vector3D[] source, Vector3D[] target)
    {
        for (int n = first; n < end; n++)
        {
            Vector3D sum = source[nodes[n]];
            foreach ((int offset, _) in springs)
                sum += source[nodes[n] + offset];
            target[nodes[n]] = sum / (springs.Length + 1);
        }
    }

    private double Move(List<int> nodes)
    {
        if (nodes.Count == 0)
            return 0;
        var steps = new Vector3D[nodes.Count];
        NodeEquations[] before = summer.Sums(nodes, steps);
        nodes.ForEach(node => awake[node] = false);
        device.ForRanges(
            nodes.Count,
            64,
            (first, end) =>
            {
                for (int n = first; n < end; n++)
                    steps[n] = Admissible(nodes[n], Direction(nodes[n], before[n]));
            }
        );

        double gain = 0;
        int[] trying = [.. Enumerable.Range(0, nodes.Count).Where(n => Voxels(steps[n]) > settings.Rest / 4)];
        for (int attempt = 0; attempt < Attempts && trying.Length > 0; attempt++)
        {
            NodeEquations[] after = summer.Sums(Array.ConvertAll(trying, n => nodes[n]), Array.ConvertAll(trying, n => steps[n]));
            List<int> again = [];
            for (int i = 0; i < trying.Length; i++)
            {
                (int n, int node) = (trying[i], nodes[trying[i]]);
                double fall = before[n].Cost + Membrane(node, default) - after[i].Cost - Membrane(node, steps[n]);
                if (
                    fall > 0
                    && (
                        method.Constraint != JacobianConstraint.Voxels
                        || (after[i].LeastJacobian > method.JacobianMin && after[i].MostJacobian < method.JacobianMax)
                    )
                )
                {
                    gain += fall;
                    Accept(node, steps[n]);
                    continue;
                }
                caution[node] = Math.Min(2 * caution[node] + 0.5f, 100);
                if (Voxels(steps[n] = Admissible(node, steps[n] / 3)) > settings.Rest)
                    again.Add(n);
            }
            trying = [.. again];
        }
        return gain;
    }

    private double Voxels(Vector3D step) => step.Times(lengths).Length;

    private void Accept(int node, Vector3D step)
    {
        spline.Coefficients[node] += step;
        caution[node] /= 3;
        if (Voxels(step) <= settings.Rest)
            return;
        foreach (int offset in around)
            awake[node + offset] = true;
    }

    /// <summary>The energy of the springs to the node's neighbours, on the field less its trend.</summary>
    [MethodImpl(AggressiveOptimization)]
    private double Membrane(int node, Vector3D step)
    {
        double energy = 0;
        foreach ((int offset, double weight) in springs)
        {
            Vector3D stretch = (Detail(node) + step - Detail(node + offset)).Times(lengths);
            energy += weight * stretch.Dot(stretch);
        }
        return energy;
    }

    private Vector3D Detail(int node) => spline.Coefficients[node] - trend[node];

    [MethodImpl(AggressiveOptimization)]
    private Vector3D Direction(int node, in NodeEquations equations)
    {
        Vector3D squares = lengths.Times(lengths),
            slope = equations.Slope;
        double stiffness = 1e-6 * samples;
        foreach ((int offset, double weight) in springs)
        {
            slope += (Detail(node) - Detail(node + offset)).Times(squares) * weight;
            stiffness += weight;
        }
        // Marquardt's damping grows with each step that failed. Across a 2-D image the step stays zero.
        Affine h = equations.Curvature;
        Vector3D diagonal = new Vector3D(h.X.X, h.Y.Y, h.Z.Z) * caution[node] + squares * stiffness + Vector3D.All(1e-12);
        Vector3D step =
            -h.Plus(Affine.Scaling(diagonal))
                .Inverse()
                .ApplyToVector(slope)
                .Times(new(Math.Sign(lengths.X), Math.Sign(lengths.Y), Math.Sign(lengths.Z))) * settings.Overrelax;
        return step.IsFinite ? step * Math.Min(1, 2 / (Voxels(step) + 1e-30)) : default;
    }

    /// <summary>The step as it will be stored. A step that meets a bound stops short of it, which leaves the neighbours room to move.</summary>
    private Vector3D Admissible(int node, Vector3D step)
    {
        if (method.Constraint != JacobianConstraint.Continuous || Voxels(step) <= settings.Rest / 4)
            return SplineField.Quantised(step);
        step = SplineField.Quantised(step);
        double share = support.LargestShare(node, step);
        if (share == 1)
            return step;
        // Quantising a share turns the step a little, so it needs a proof of its own.
        step = SplineField.Quantised(step * (0.8 * share));
        return Voxels(step) > settings.Rest / 4 && support.IsProven(node, step) ? step : default;
    }
}
