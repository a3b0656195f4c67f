namespace Gpu.Registration.Workflows;

/// <summary>Reads lists of transforms. A name written as inverse:FILE, or as ANTs' [FILE,1], stands for the inverse.</summary>
internal static class TransformArguments
{
    public static (string Path, bool Inverted) Split(string argument) =>
        argument switch
        {
            _ when File.Exists(argument) => (argument, false),
            ['[', .. var path, ',', '0' or '1', ']'] => (path, argument[^2] == '1'),
            _ => argument.StartsWith("inverse:", StringComparison.Ordinal) ? (argument["inverse:".Length..], true) : (argument, false),
        };

    /// <param name="arguments">The names, as typed.</param>
    /// <param name="device">For inverting fields.</param>
    /// <param name="start">The grid whose points enter the list, if known: the best place for the inverse of a first field.</param>
    /// <param name="run">Gets warnings.</param>
    public static List<Transform> Read(IEnumerable<string> arguments, Device device, Grid? start, JobRun run) =>
        [
            .. arguments
                .Select(Split)
                .Select(
                    (argument, i) =>
                        TransformFile.Read(argument.Path, run.Warnings) is var transform && argument.Inverted
                            ? Inverse(transform, device, i == 0 ? start : null)
                            : transform
                ),
        ];

    public static Transform Inverse(Transform transform, Device device, Grid? grid) =>
        transform switch
        {
            AffineTransform affine => new AffineTransform(affine.Matrix.Inverse()) { Centre = affine.Apply(affine.Centre) },
            _ => Resampler.Invert(device, (DisplacementField)transform, grid ?? ((DisplacementField)transform).Destination()),
        };
}
