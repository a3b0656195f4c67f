namespace Gpu.Registration.IO;

/// <summary>How a file stores each value.</summary>
public enum VoxelType
{
    /// <summary>Unsigned 8-bit integers.</summary>
    Unsigned8,

    /// <summary>Signed 8-bit integers.</summary>
    Signed8,

    /// <summary>Unsigned 16-bit integers.</summary>
    Unsigned16,

    /// <summary>Signed 16-bit integers.</summary>
    Signed16,

    /// <summary>Unsigned 32-bit integers.</summary>
    Unsigned32,

    /// <summary>Signed 32-bit integers.</summary>
    Signed32,

    /// <summary>Unsigned 64-bit integers.</summary>
    Unsigned64,

    /// <summary>Signed 64-bit integers.</summary>
    Signed64,

    /// <summary>32-bit floating point.</summary>
    Real32,

    /// <summary>64-bit floating point.</summary>
    Real64,
}

/// <summary>What a voxel's several values are.</summary>
internal enum ComponentKind
{
    /// <summary>A vector in LPS, or values that the file does not explain. Six of them may be a tensor's upper triangle.</summary>
    Plain,

    /// <summary>NIfTI's intent 1006, and NiftyReg's displacements.</summary>
    RasVector,

    /// <summary>Where the voxel maps to, in RAS: SPM's and NiftyReg's deformations.</summary>
    RasPosition,

    /// <summary>NiftyReg's control points, and its and SPM's velocities.</summary>
    Parameters,
    Colour,

    /// <summary>A symmetric matrix as xx, xy, xz, yy, yz, zz.</summary>
    UpperTensor,

    /// <summary>The same as xx, xy, yy, xz, yz, zz, which is NIfTI's order.</summary>
    LowerTensor,
}

/// <summary>A NIfTI header's intent code, that code's three parameters, and its pixdim as stored. FNIRT keeps a spline's layout in them.</summary>
internal sealed record NiftiIntent(int Code, Vector3D Parameters, Vector3D Steps);

/// <summary>What an image file says about its contents.</summary>
public sealed record ImageHeader
{
    internal ImageHeader(Grid grid, VoxelType type) => (Grid, Type) = (grid, type);

    /// <summary>Where the voxels lie, in LPS millimetres whatever the file's own convention.</summary>
    public Grid Grid { get; internal init; }

    /// <summary>How each value is stored.</summary>
    public VoxelType Type { get; internal init; }

    /// <summary>The length of a series; 1 for a single image.</summary>
    public int Frames { get; internal init; } = 1;

    /// <summary>Values a voxel: 1 for an image, 3 for a displacement field.</summary>
    public int Components { get; internal init; } = 1;

    /// <summary>The format's name.</summary>
    public string Format { get; internal init; } = "";

    /// <summary>Doubts about the header, such as a missing or contradictory orientation.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>A stored value v means Slope * v + Intercept.</summary>
    internal double Slope { get; init; } = 1;

    internal double Intercept { get; init; }

    internal double FrameSeconds { get; init; } = 1;

    /// <summary>Which of the header's fields gave the grid.</summary>
    internal string GeometrySource { get; init; } = "header";

    internal ComponentKind Kind { get; init; }

    internal NiftiIntent? Intent { get; init; }

    internal bool IsScaled => Slope != 1 || Intercept != 0;

    internal int Volumes => Frames * Components;

    internal long VolumeBytes => (long)Grid.Count * Type.Bytes();

    internal long DataBytes => VolumeBytes * Volumes;

    internal ImageHeader Noted(int spaceCode, bool isFlat) =>
        this with
        {
            Grid = Grid with { Notes = new(spaceCode, isFlat && Grid.SizeZ == 1) },
        };

    /// <summary>Checks a header's claims before anything is allocated for them.</summary>
    internal static ImageHeader Checked(ReadOnlySpan<long> sizes, long frames, long components, VoxelType type, Affine voxelToWorld)
    {
        const long MostBytes = 64L << 30;
        InputFile.Require(
            sizes[0] > 0 && sizes[1] > 0 && sizes[2] > 0 && frames > 0 && components > 0,
            $"its header gives an impossible size, {sizes[0]} x {sizes[1]} x {sizes[2]} x {Math.Min(frames, components)}"
        );
        double voxels = (double)sizes[0] * sizes[1] * sizes[2],
            bytes = voxels * frames * components * type.Bytes();
        InputFile.Require(
            voxels <= Grid.MaxVoxels
                && voxels * type.Bytes() <= Array.MaxLength
                && bytes <= MostBytes
                && (double)frames * components <= 100_000,
            Invariant(
                $"its header claims {sizes[0]} x {sizes[1]} x {sizes[2]} voxels in {(double)frames * components} volume(s), which need {bytes / (1 << 20):0} MB; "
            ) + "the limits are 500 million voxels or 2 GB a volume, and 100000 volumes or 64 GB a file"
        );
        InputFile.Require(
            voxelToWorld.IsInvertible,
            "its header gives no usable orientation: a voxel size is zero or not a number, or two axes coincide"
        );
        var grid = new Grid((int)sizes[0], (int)sizes[1], (int)sizes[2], voxelToWorld);
        InputFile.Require(
            grid.Spacing is { Smallest: > 1e-9, Largest: < 1e9 } && voxelToWorld.Offset.Length < 1e12,
            "its header gives an absurd voxel size or origin"
        );
        return new(grid, type) { Frames = (int)frames, Components = (int)components };
    }

    /// <summary>Gives the missing axes of a 1-D or 2-D image a unit length, at right angles to the others.</summary>
    internal static Affine Completed(Affine map, ReadOnlySpan<long> sizes)
    {
        if (sizes[1] == 1 && map.Y.Length == 0)
            map = map with
            {
                Y = Vector3D.Unit(Math.Abs(map.X.Z) < Math.Abs(map.X.X) + Math.Abs(map.X.Y) ? 2 : 0).Cross(map.X).Normalised(),
            };
        return sizes[2] == 1 && map.Z.Length == 0 ? map with { Z = map.X.Cross(map.Y).Normalised() } : map;
    }
}
