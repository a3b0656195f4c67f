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
    /// <summary>The <see cref="GeometrySource"/> of a level that the file holds.</summary>
    internal const string OfPyramid = "its pyramid";

    private const long MostBytes = 64L << 30;

    private const int MostVolumes = 100_000;

    private Grid? grid;

    internal ImageHeader(Grid grid, VoxelType type) => (this.grid, Extent, Type) = (grid, LargeGrid.Of(grid), type);

    private ImageHeader(LargeGrid extent, VoxelType type) => (Extent, Type) = (extent, type);

    /// <summary>Where the voxels lie, in LPS millimetres whatever the file's own convention.</summary>
    public Grid Grid
    {
        get => grid ?? throw new FormatException(TooLarge(Extent.Sizes, Volumes, Type));
        internal init => (grid, Extent) = (value, LargeGrid.Of(value));
    }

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

    /// <summary>The same as <see cref="Grid"/>, which an image lacks that is too large to hold.</summary>
    internal LargeGrid Extent { get; private set; }

    internal bool IsWhole => grid is not null;

    /// <summary>So many frames in turn are the channels of one time.</summary>
    internal int Channels { get; init; } = 1;

    /// <summary>True when the file gives no voxel size, so that its grid only counts voxels.</summary>
    internal bool LacksSize { get; init; }

    /// <summary>True for a format that knows no anatomy, and whose orientation nobody gave.</summary>
    internal bool IsMicroscopy { get; init; }

    /// <summary>True when its axes are only taken as LPS. Our own note of LPS may have come from such a file, so it says no more.</summary>
    internal bool LacksOrientation => IsMicroscopy && Extent.Directions.SquaredDistance(Affine.Identity) < 1e-12;

    internal bool IsScaled => Slope != 1 || Intercept != 0;

    internal int Volumes => Frames * Components;

    internal long VolumeBytes => Extent.Count * Type.Bytes();

    internal long DataBytes => VolumeBytes * Volumes;

    /// <summary>The same on another grid.</summary>
    internal ImageHeader On(LargeGrid other)
    {
        ImageHeader moved = this with { Extent = other };
        moved.grid =
            other.Count <= Grid.MaxVoxels && moved.VolumeBytes <= Array.MaxLength && moved.DataBytes <= MostBytes ? other.ToGrid() : null;
        return moved;
    }

    /// <summary>For the same values, stored in a type as they are meant.</summary>
    internal ImageHeader Unscaled(VoxelType type) => this with { Type = type, Slope = 1, Intercept = 0 };

    internal ImageHeader Noted(int spaceCode, bool isFlat) => On(Extent with { Notes = new(spaceCode, isFlat && Extent.SizeZ == 1) });

    internal ImageHeader OfOneVolume() => (this with { Frames = 1, Components = 1, Channels = 1, Kind = ComponentKind.Plain }).On(Extent);

    /// <summary>The volume to read as a scalar image: the frame, channel or colour that is asked for, or the only one.</summary>
    internal int VolumeOf(int? frame, string name)
    {
        bool isColour = Kind == ComponentKind.Colour && Frames == 1;
        (int count, string what) = isColour ? (Components, "colour") : (Frames, Channels > 1 ? "channel" : "frame");
        InputException.Require(
            Components == 1 || isColour,
            name,
            $"it holds {Components} values a voxel, as a field or a tensor image does, and is not a scalar image"
        );
        InputException.Require(
            frame is not null || count == 1,
            name,
            $"it {(what == "frame" ? "is a series of" : "has")} {count} {what}s; choose one by adding its number, from 0, to the name: \"{name}[0]\""
        );
        InputException.Require((frame ?? 0) < count && !(frame < 0), name, $"it has no {what} {frame}; its {what}s are 0 to {count - 1}");
        return frame ?? 0;
    }

    /// <summary>Checks a header's claims before anything is allocated for them.</summary>
    internal static ImageHeader Checked(ReadOnlySpan<long> sizes, long frames, long components, VoxelType type, Affine voxelToWorld)
    {
        InputFile.Require(
            sizes[0] > 0 && sizes[1] > 0 && sizes[2] > 0 && frames > 0 && components > 0,
            $"its header gives an impossible size, {sizes[0]} x {sizes[1]} x {sizes[2]} x {Math.Min(frames, components)}"
        );
        (Vector3D sides, double volumes) = (new(sizes[0], sizes[1], sizes[2]), (double)frames * components);
        InputFile.Require(
            sides.X * sides.Y * sides.Z * volumes <= LargeGrid.MaxVoxels && volumes <= MostVolumes && sides.Largest <= Grid.MaxVoxels,
            TooLarge(sides, volumes, type)
        );
        InputFile.Require(
            voxelToWorld.IsInvertible,
            "its header gives no usable orientation: a voxel size is zero or not a number, or two axes coincide"
        );
        var extent = new LargeGrid((int)sizes[0], (int)sizes[1], (int)sizes[2], voxelToWorld);
        InputFile.Require(
            extent.Spacing is { Smallest: > 1e-9, Largest: < 1e9 } && voxelToWorld.Offset.Length < 1e12,
            "its header gives an absurd voxel size or origin"
        );
        return new ImageHeader(extent, type) { Frames = (int)frames, Components = (int)components }.On(extent);
    }

    private static string TooLarge(Vector3D sizes, double volumes, VoxelType type) =>
        Invariant($"its header claims {sizes.X} x {sizes.Y} x {sizes.Z} voxels in {volumes} volume(s), ")
        + Invariant($"which need {sizes.X * sizes.Y * sizes.Z * volumes * type.Bytes() / (1 << 20):0} MB; ")
        + "the limits are 500 million voxels or 2 GB a volume, and 100000 volumes or 64 GB a file. "
        + "register, atlas, apply and convert take up to a million million voxels";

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
