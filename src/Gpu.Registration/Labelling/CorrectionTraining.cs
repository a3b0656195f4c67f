using System.Numerics;
using System.Runtime.InteropServices;
using static Gpu.Registration.CorrectionNetwork;

namespace Gpu.Registration;

/// <summary>
/// Fits a <see cref="CorrectionNetwork"/> by stochastic gradient descent on the log-probability of the true labels. All labels share it:
/// a voter gives only one example of each border's course, and weights of a label's own would learn those by heart.
/// </summary>
internal sealed class CorrectionTraining
{
    private const int Each = Candidates.Each;

    private readonly int features;

    private readonly float[] weights,
        inputs,
        units = new float[Each * Units],
        scores = new float[Each];

    /// <summary>The output weights start at 0, where nothing is corrected.</summary>
    private CorrectionTraining(int features, Random random)
    {
        (this.features, inputs, weights) = (features, new float[Each * features], new float[(features + 2) * Units]);
        for (int i = 0; i < features * Units; i++)
            weights[i] = (float)(random.NextGaussian() / Math.Sqrt(features));
    }

    /// <summary>The fit to all scans; and the share of every third scan's errors that a fit to the others mends, less those that it makes.</summary>
    public static (CorrectionNetwork Network, double Mended) FitAndTry(
        IReadOnlyList<CorrectionExamples> scans,
        int threads,
        CancellationToken cancellation
    )
    {
        ILookup<bool, CorrectionExamples> isHeld = scans.Index().ToLookup(scan => scan.Index % 3 == 1, scan => scan.Item);
        var fits = new CorrectionTraining[2];
        Workers.For(fits.Length, threads, (i, _) => fits[i] = Fit(i == 0 ? [.. scans] : [.. isHeld[false]], cancellation));
        double before = isHeld[true].Sum(scan => scan.Right.Count(right => right != 0)),
            after = isHeld[true].Sum(fits[1].Errors);
        return (new(fits[0].weights), (before - after) / Math.Max(before, 1));
    }

    private static CorrectionTraining Fit(CorrectionExamples[] scans, CancellationToken cancellation)
    {
        var random = new Random(1);
        var training = new CorrectionTraining(scans[0].Features.Length / scans[0].Probabilities.Length, random);
        (int Scan, int Voxel)[] order = [.. scans.SelectMany((scan, i) => scan.Right.Select((_, voxel) => (i, voxel)))];
        for (int epoch = 0; epoch < FusionSettings.Epochs; epoch++)
        {
            cancellation.ThrowIfCancellationRequested();
            random.Shuffle(order);
            foreach ((int i, (int scan, int voxel)) in order.Index())
                training.Step(scans[scan], voxel, FusionSettings.Rate * (1 - (epoch + (float)i / order.Length) / FusionSettings.Epochs));
        }

        foreach (ref float output in training.weights.AsSpan(^Units))
            output *= FusionSettings.CorrectionShare;
        return training;
    }

    private static Span<Vector<float>> Vectors(Span<float> values) => MemoryMarshal.Cast<float, Vector<float>>(values);

    private int Errors(CorrectionExamples scan)
    {
        bool IsWrong(byte right, int voxel)
        {
            Score(scan, voxel);
            return scores[right] < scores.Max();
        }

        return scan.Right.Where(IsWrong).Count();
    }

    /// <summary>Leaves a voxel's probabilities in <see cref="scores"/>.</summary>
    [MethodImpl(Compile.Apart)]
    private void Score(CorrectionExamples scan, int voxel)
    {
        for (int k = 0; k < Each; k++)
        {
            scores[k] = Prior(scan.Probabilities[voxel * Each + k]);
            if (!float.IsFinite(scores[k]))
                continue;
            for (int f = k * features; f < (k + 1) * features; f++)
                inputs[f] = (float)scan.Features[voxel * inputs.Length + f];
            scores[k] += Forward(k);
        }

        SoftenInPlace(scores);
    }

    [MethodImpl(Compile.Apart)]
    private void Step(CorrectionExamples scan, int voxel, float rate)
    {
        Score(scan, voxel);
        for (int k = 0; k < Each && scan.Probabilities[voxel * Each + k] > 0; k++)
            Backward(k, rate * ((k == scan.Right[voxel] ? 1 : 0) - scores[k]));
    }

    [MethodImpl(Compile.Apart)]
    private float Forward(int k)
    {
        Vector<float> score = Vector<float>.Zero;
        Span<Vector<float>> own = Vectors(units.AsSpan(k * Units, Units)),
            all = Vectors(weights);
        for (int v = 0; v < own.Length; v++)
        {
            Vector<float> input = all[features * own.Length + v];
            for (int f = 0; f < features; f++)
                input += all[f * own.Length + v] * inputs[k * features + f];
            own[v] = Vector.Max(input, Vector<float>.Zero);
            score += own[v] * all[(features + 1) * own.Length + v];
        }

        return Vector.Sum(score);
    }

    [MethodImpl(Compile.Apart)]
    private void Backward(int k, float step)
    {
        Span<Vector<float>> own = Vectors(units.AsSpan(k * Units, Units)),
            all = Vectors(weights);
        for (int v = 0; v < own.Length; v++)
        {
            ref Vector<float> output = ref all[(features + 1) * own.Length + v];
            Vector<float> ofInput = Vector.ConditionalSelect(
                Vector.GreaterThan(own[v], Vector<float>.Zero),
                output * step,
                Vector<float>.Zero
            );
            output += own[v] * step;
            all[features * own.Length + v] += ofInput;
            for (int f = 0; f < features; f++)
                all[f * own.Length + v] += ofInput * inputs[k * features + f];
        }
    }
}
