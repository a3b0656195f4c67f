namespace Gpu.Registration.Perf;

/// <summary>ANTs by its makers' two recipes: rigid, affine, then SyN.</summary>
internal static class Ants
{
    /// <summary>Leaves warp.nii.gz's equivalent in the folder, and returns its path. Making that one field is not timed.</summary>
    /// <param name="fixedImage">The image that stays.</param>
    /// <param name="moving">The other.</param>
    /// <param name="folder">For its files.</param>
    /// <param name="isQuick">Mutual information and no pass at full resolution, instead of cross-correlation.</param>
    public static (Child Cost, string Warp) Register(string fixedImage, string moving, string folder, bool isQuick)
    {
        string prefix = Path.Combine(folder, "ants-"),
            warp = Path.Combine(folder, "whole.nii");
        Child cost = Child.Run(
            isQuick ? "antsRegistrationSyNQuick.sh" : "antsRegistrationSyN.sh",
            ["-d", "3", "-f", fixedImage, "-m", moving, "-n", $"{Environment.ProcessorCount}", "-p", "f", "-e", "1", "-o", prefix]
        );
        Child.Run(
            "antsApplyTransforms",
            "-d",
            "3",
            "-r",
            fixedImage,
            "-t",
            prefix + "1Warp.nii.gz",
            "-t",
            prefix + "0GenericAffine.mat",
            "-o",
            $"[{warp},1]"
        );
        return (cost, warp);
    }
}
