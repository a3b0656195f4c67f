namespace Gpu.Registration.Workflows;

/// <summary>A result's name is written with .gz, which a run with uncompressed outputs leaves off.</summary>
internal static class ResultNames
{
    public static string Of(string name, bool isUncompressed) =>
        isUncompressed && name.EndsWith(".nii.gz", StringComparison.Ordinal) ? name[..^".gz".Length] : name;

    /// <summary>Whichever of the two exists.</summary>
    public static string Found(string path) => Of(path, !File.Exists(path) && File.Exists(Of(path, isUncompressed: true)));
}
