using MathNet.Numerics.LinearAlgebra;

namespace Gpu.Registration;

/// <summary>
/// The principal modes of a cohort's warps from its template. Each warp's best affine fit is taken out first,
/// so the modes describe shape apart from pose, size and proportions.
/// </summary>
public sealed class ShapeModel
{
    private const string Kind = "gpureg shape model";
    private const int Version = 1,
        Across = 48;

    private readonly Image foreground;
    private readonly DisplacementField mean;
    private readonly List<DisplacementField> modes;

    private ShapeModel(Image foreground, DisplacementField mean, List<DisplacementField> modes, double[] shares) =>
        (this.foreground, this.mean, this.modes, VarianceShares) = (foreground, mean, modes, shares);

    /// <summary>Each mode's share of the cohort's variance, largest first.</summary>
    public IReadOnlyList<double> VarianceShares { get; }

    /// <summary>The lattice of the modes.</summary>
    internal Grid Grid => foreground.Grid;

    internal DisplacementField Mean => mean;

    /// <summary>Each is one standard deviation long.</summary>
    internal IReadOnlyList<DisplacementField> Modes => modes;

    /// <summary>Finds the modes.</summary>
    /// <param name="template">Its foreground is where shapes are compared.</param>
    /// <param name="warps">From the template to each subject. They are visited once, and only a coarse copy of each is kept.</param>
    /// <param name="modes">The most modes to keep.</param>
    /// <param name="scores">Each subject's place along each mode, in standard deviations.</param>
    /// <exception cref="InputException">There are fewer than three warps, or they do not vary.</exception>
    public static ShapeModel Fit(
        Image template,
        IEnumerable<Transform> warps,
        int modes,
        out IReadOnlyList<IReadOnlyList<double>> scores
    ) => Fit(template, warps, modes, 0, out scores);

    /// <summary>The same on at most so many threads; 0 for one a core.</summary>
    public static ShapeModel Fit(
        Image template,
        IEnumerable<Transform> warps,
        int modes,
        int threads,
        out IReadOnlyList<IReadOnlyList<double>> scores
    )
    {
        ArgumentOutOfRangeException.ThrowIfNegative(threads);
        ArgumentOutOfRangeException.ThrowIfLessThan(modes, 1);
        ImageSurvey survey = ImageSurvey.Of(template, "the template");
        Grid whole = template.Grid,
            grid = whole.Coarser(
                Vector3D.Of(axis => whole.Size(axis) == 1 ? 1 : Math.Max(whole.LongestSide / Across / whole.Spacing[axis], 1))
            );
        Image foreground = Image.Of(grid, p => survey.Normalised(template.At(p)) > ImageSurvey.Tissue ? 1 : 0, threads);
        List<float[]> shapes = [.. warps.Select(warp => ShapeOf(warp, foreground))];
        int n = shapes.Count;
        InputException.Require(n >= 3, "the cohort", $"statistics of shape need at least three subjects, not {n}");
        float[] mean = Combine(shapes, _ => 1.0 / n);
        for (int i = 0; i < n; i++)
            shapes[i] = Less(shapes[i], mean);

        // With far fewer subjects than voxels, the modes come from the subjects' own Gram matrix.
        Matrix<double> gram = CreateMatrix.Dense<double>(n, n);
        Workers.For(
            n,
            threads,
            (a, _) =>
            {
                for (int b = 0; b <= a; b++)
                    gram[a, b] = gram[b, a] = Dot(shapes[a], shapes[b], foreground.Voxels);
            }
        );
        var eigen = gram.Evd(Symmetricity.Symmetric);
        int[] order =
        [
            .. Enumerable
                .Range(0, n)
                .OrderByDescending(k => eigen.EigenValues[k].Real)
                .Take(Math.Min(modes, n - 1))
                .Where(k => eigen.EigenValues[k].Real > 1e-7 * gram.Trace() + 1e-6 * grid.FinestSpacing * grid.FinestSpacing),
        ];
        InputException.Require(
            order.Length > 0,
            "the cohort",
            "its warps differ only by affine maps; build the atlas with a deformable method"
        );
        double[][] columns =
        [
            .. order
                .Select(eigen.EigenVectors.Column)
                .Select(v => (v * (Math.Sign(v[v.AbsoluteMaximumIndex()]) * Math.Sqrt(n - 1))).ToArray()),
        ];
        scores = [.. Enumerable.Range(0, n).Select(subject => Array.ConvertAll(columns, column => column[subject]))];
        return new(
            foreground,
            new(grid, mean),
            [.. columns.Select(column => new DisplacementField(grid, Combine(shapes, subject => column[subject] / (n - 1))))],
            Array.ConvertAll(order, k => eigen.EigenValues[k].Real / gram.Trace())
        );
    }

    /// <summary>Reads a model that <see cref="Save"/> wrote.</summary>
    /// <exception cref="InputException">The file is missing, damaged or of another kind.</exception>
    public static ShapeModel Load(string path) =>
        BinaryRecords.Load(
            path,
            Kind,
            Version,
            reader =>
            {
                Image foreground = reader.ReadImage() ?? throw new FormatException();
                DisplacementField Field() => new(foreground.Grid, reader.ReadValues<float>());
                var model = new ShapeModel(foreground, Field(), reader.ReadList(Field), reader.ReadValues<double>());
                return model.modes.Count == model.VarianceShares.Count && model.modes.Count > 0 ? model : throw new FormatException();
            }
        );

    /// <summary>Writes the model.</summary>
    public void Save(string path) =>
        BinaryRecords.Save(
            path,
            Kind,
            Version,
            writer =>
            {
                writer.Write(foreground);
                writer.WriteValues<float>(mean.Components);
                writer.WriteList(modes, mode => writer.WriteValues<float>(mode.Components));
                writer.WriteValues<double>([.. VarianceShares]);
            }
        );

    /// <summary>The place of a warp from the template along each mode, in standard deviations.</summary>
    public IReadOnlyList<double> Score(Transform warp)
    {
        float[] shape = Less(ShapeOf(warp, foreground), mean.Components);
        return
        [
            .. modes.Select(mode =>
                Dot(shape, mode.Components, foreground.Voxels) / Dot(mode.Components, mode.Components, foreground.Voxels)
            ),
        ];
    }

    /// <summary>The warp from the template to the shape with the given scores. Missing scores are 0.</summary>
    public DisplacementField Warp(IReadOnlyList<double> scores) =>
        new(Grid, Combine([mean.Components, .. modes.Select(mode => mode.Components)], i => i == 0 ? 1 : scores.ElementAtOrDefault(i - 1)));

    /// <summary>u in warp(x) = A(x + u(x)), with A the best affine fit over the foreground.</summary>
    private static float[] ShapeOf(Transform warp, Image foreground)
    {
        Grid grid = foreground.Grid;
        var moments = new PointCloudMoments();
        Vector3D[] mapped =
        [
            .. Enumerable
                .Range(0, grid.Count)
                .Select(i => warp is DisplacementField field ? grid.World(i) + field.Nearby(grid.World(i)) : warp.Apply(grid.World(i))),
        ];
        for (int i = 0; i < grid.Count; i++)
        {
            if (foreground.Voxels[i] > 0 && (mapped[i] - grid.World(i)).Length < DisplacementField.Undefined)
                moments.Add(grid.World(i), mapped[i]);
        }
        Affine back = moments.FitAffine().Inverse();
        var shape = new DisplacementField(grid, new float[3 * grid.Count]);
        for (int i = 0; i < grid.Count; i++)
            shape[i] = back.Apply(mapped[i]) - grid.World(i) is { Length: < DisplacementField.Undefined / 100 } u ? u : default;
        return shape.Components;
    }

    private static float[] Less(float[] field, float[] other) => Combine([field, other], i => 1 - 2 * i);

    private static float[] Combine(List<float[]> fields, Func<int, double> weight)
    {
        var sum = new float[fields[0].Length];
        for (int k = 0; k < fields.Count; k++)
        {
            (float[] field, float own) = (fields[k], (float)weight(k));
            for (int i = 0; i < sum.Length; i++)
                sum[i] += own * field[i];
        }
        return sum;
    }

    [MethodImpl(AggressiveOptimization)]
    private static double Dot(float[] a, float[] b, float[] weights)
    {
        double sum = 0;
        for (int i = 0, n = weights.Length; i < n; i++)
            sum += weights[i] * (a[i] * b[i] + a[i + n] * b[i + n] + a[i + 2 * n] * b[i + 2 * n]);
        return sum;
    }
}
