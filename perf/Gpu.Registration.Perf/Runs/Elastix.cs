namespace Gpu.Registration.Perf;

/// <summary>elastix with an affine stage and a 5 mm B-spline, both by mutual information.</summary>
internal static class Elastix
{
    private static readonly string[] Shared =
    [
        "Registration \"MultiResolutionRegistration\"",
        "NumberOfResolutions 4",
        "Metric \"AdvancedMattesMutualInformation\"",
        "Optimizer \"AdaptiveStochasticGradientDescent\"",
        "ImageSampler \"RandomCoordinate\"",
        "NewSamplesEveryIteration \"true\"",
        "FixedImagePyramid \"FixedRecursiveImagePyramid\"",
        "MovingImagePyramid \"MovingRecursiveImagePyramid\"",
        "Interpolator \"LinearInterpolator\"",
        "Resampler \"DefaultResampler\"",
        "ResampleInterpolator \"FinalBSplineInterpolator\"",
        "HowToCombineTransforms \"Compose\"",
        "UseDirectionCosines \"true\"",
        "WriteResultImage \"false\"",
        "ResultImageFormat \"nii\"",
    ];

    private static readonly string[][] Stages =
    [
        [
            "Transform \"AffineTransform\"",
            "MaximumNumberOfIterations 256",
            "NumberOfSpatialSamples 2048",
            "AutomaticScalesEstimation \"true\"",
            "AutomaticTransformInitialization \"true\"",
            "AutomaticTransformInitializationMethod \"CenterOfGravity\"",
        ],
        [
            "Transform \"RecursiveBSplineTransform\"",
            "FinalGridSpacingInPhysicalUnits 5",
            "MaximumNumberOfIterations 1000",
            "NumberOfSpatialSamples 4096",
        ],
    ];

    /// <summary>Leaves warp.nii.gz's equivalent in the folder, and returns its path. Making that dense field is not timed.</summary>
    public static (Child Cost, string Warp) Register(string fixedImage, string moving, string folder)
    {
        List<string> arguments = ["-f", fixedImage, "-m", moving, "-out", folder];
        foreach ((int i, string[] stage) in Stages.Index())
        {
            arguments.AddRange("-p", Path.Combine(folder, $"stage-{i}.txt"));
            File.WriteAllLines(arguments[^1], Shared.Concat(stage).Select(setting => $"({setting})"));
        }

        Child cost = Child.Run("elastix", [.. arguments]);
        Child.Run("transformix", "-def", "all", "-tp", Path.Combine(folder, "TransformParameters.1.txt"), "-out", folder);
        return (cost, Path.Combine(folder, "deformationField.nii"));
    }
}
