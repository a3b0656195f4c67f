using System.Text.RegularExpressions;

namespace Gpu.Registration.IO;

/// <summary>VTK, STL and PLY know nothing of anatomy, so Slicer writes SPACE=RAS or SPACE=LPS into their comments.</summary>
internal static partial class SlicerSpace
{
    /// <summary>The map to LPS that a comment names; null if it names none.</summary>
    public static Affine? In(string comment) => Named(Mark().Match(comment).Groups[1].Value);

    public static Affine? Named(string? name) =>
        name?.Trim().ToUpperInvariant() switch
        {
            "RAS" => Affine.FlipRas,
            "LPS" => Affine.Identity,
            _ => null,
        };

    [GeneratedRegex(@"SPACE\s*=\s*(RAS|LPS)", RegexOptions.IgnoreCase)]
    private static partial Regex Mark();
}
