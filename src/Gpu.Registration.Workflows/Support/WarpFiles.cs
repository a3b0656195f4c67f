namespace Gpu.Registration.Workflows;

/// <summary>The transforms of one registration as files. Between slices they are also written in ITK's 2-D form, for ANTs' -d 2.</summary>
internal static class WarpFiles
{
    public static readonly string[] Names = ["warp.nii.gz", "inverse-warp.nii.gz", "warp-2d.nii.gz", "inverse-warp-2d.nii.gz"];

    /// <param name="pathOf">Gives the path for each name that is written.</param>
    /// <param name="warp">On the fixed grid.</param>
    /// <param name="inverse">On the moving grid.</param>
    /// <param name="threads">For compression.</param>
    public static void Write(Func<string, string> pathOf, DisplacementField warp, DisplacementField inverse, int threads)
    {
        Transform?[] fields =
        [
            warp,
            inverse,
            ItkPlane.Projected(warp, warp.Grid, inverse.Grid),
            ItkPlane.Projected(inverse, inverse.Grid, warp.Grid),
        ];
        foreach ((string name, Transform? field) in Names.Zip(fields))
        {
            if (field is not null)
                TransformFile.Write(pathOf(name), field, threads);
        }
    }
}
