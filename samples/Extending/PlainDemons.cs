namespace Extending;

/// <summary>A method for one contrast: Thirion's demons, with the fixed image's gradient.</summary>
/// <param name="Iterations">At each level.</param>
/// <param name="Sigma">The smoothing of the field, in voxels.</param>
public sealed record PlainDemons(int Iterations = 30, double Sigma = 1) : CustomMethod
{
    /// <summary>Flatter places than this squared gradient do not move.</summary>
    private const float Flat = 1e-3f;

    /// <inheritdoc/>
    public override string Name => "plain-demons";

    /// <inheritdoc/>
    protected override void Refine(MethodLevel level)
    {
        float[] values = level.Fixed.Voxels,
            gradient = Gradient(level.Fixed),
            step = new float[gradient.Length];
        int count = values.Length;
        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            (Image warped, float[] weights) = level.Warp();
            for (int i = 0; i < count; i++)
            {
                (float x, float y, float z) = (gradient[i], gradient[count + i], gradient[2 * count + i]);
                float difference = values[i] - warped.Voxels[i],
                    size = weights[i] * difference / (x * x + y * y + z * z + difference * difference + Flat);
                (step[i], step[count + i], step[2 * count + i]) = (size * x, size * y, size * z);
            }
            level.Step(step);
            level.Smooth(Sigma);
        }
    }

    /// <summary>Central differences along each of the grid's axes in turn; 0 at its faces.</summary>
    private static float[] Gradient(Image image)
    {
        Grid grid = image.Grid;
        var gradient = new float[3 * grid.Count];
        int[] sizes = [grid.SizeX, grid.SizeY, grid.SizeZ];
        for (int axis = 0, stride = 1; axis < 3; stride *= sizes[axis++])
        {
            for (int i = 0; i < grid.Count; i++)
            {
                if (i / stride % sizes[axis] is > 0 and int at && at < sizes[axis] - 1)
                    gradient[axis * grid.Count + i] = (image.Voxels[i + stride] - image.Voxels[i - stride]) / 2;
            }
        }
        return gradient;
    }
}
