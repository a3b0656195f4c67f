using System.Text.RegularExpressions;

namespace Gpu.Registration.IO;

/// <summary>Reads NIfTI-1, NIfTI-2 and their ancestor Analyze 7.5, as single files or header and image pairs.</summary>
internal sealed partial class NiftiReader
{
    private readonly NiftiLayout layout;
    private readonly BinaryFields fields;
    private readonly long[] sizes;
    private readonly List<string> warnings = [];

    private NiftiReader(byte[] head)
    {
        (layout, BigEndian) = Identify(head)!.Value;
        InputFile.Require(head.Length >= layout.Size, "the file is truncated: it ends inside its header");
        fields = new(head, BigEndian);
        long rank = layout.Length(fields, 0);
        InputFile.Require(rank is >= 1 and <= 7, $"its header is damaged: it claims {rank} dimensions");
        // Some writers leave 0 in an unused dimension above the third.
        sizes =
        [
            .. Enumerable
                .Range(1, 7)
                .Select(axis => axis > rank || (axis > 3 && layout.Length(fields, axis) == 0) ? 1 : layout.Length(fields, axis)),
        ];
    }

    private bool BigEndian { get; }

    private bool IsAnalyze => fields.Bytes.AsSpan(layout.Magic, 4) is not [(byte)'n', (byte)'+' or (byte)'i', (byte)'1' or (byte)'2', 0];

    public static bool Recognises(byte[] head) => Identify(head) is not null;

    /// <summary>For the .img of a pair, its header; null for any other name.</summary>
    public static string? HeaderOfImg(string path) =>
        PairStem(path, ".img") is { } stem ? Partner(stem, ".hdr") ?? throw new FormatException("its .hdr file is missing") : null;

    public static ImageSource Open(string path, byte[] head)
    {
        var reader = new NiftiReader(head);
        NiftiLayout layout = reader.layout;
        string? stem = PairStem(path, ".hdr");
        InputFile.Require(
            stem is not null || (!reader.IsAnalyze && head[layout.Magic + 1] == '+'),
            "its header is that of a .hdr and .img pair, but its name does not end in .hdr"
        );
        ImageHeader header = reader.Header(stem);
        string data = stem is null ? path : Partner(stem, ".img") ?? throw new FormatException("its .img file is missing");

        double offset = layout.IsWide ? reader.fields.Get<long>(layout.VoxOffset) : reader.fields.Get<float>(layout.VoxOffset);
        InputFile.Require(offset is >= 0 and < 1e12, "its header is damaged: the voxels' offset is impossible");
        // Extensions lie between the header and this offset. A single file's data never starts before the end of the header.
        long start = stem is null ? Math.Max((long)offset, layout.Size + 4) : (long)offset;
        return new(
            header,
            [.. new[] { path, data }.Distinct()],
            () => DataStreams.OpenAt(data, start, header.DataBytes),
            reader.BigEndian,
            header.Kind == ComponentKind.Colour
        );
    }

    private static (NiftiLayout, bool)? Identify(byte[] head) =>
        head.AsSpan(0, Math.Min(head.Length, 4)) switch
        {
            [0x5c, 1, 0, 0] => (NiftiLayout.One, false),
            [0, 0, 1, 0x5c] => (NiftiLayout.One, true),
            [0x1c, 2, 0, 0] => (NiftiLayout.Two, false),
            [0, 0, 2, 0x1c] => (NiftiLayout.Two, true),
            _ => null,
        };

    private static string? PairStem(string path, string extension) =>
        Array.Find([extension, extension + ".gz"], end => path.EndsWith(end, StringComparison.OrdinalIgnoreCase)) is { } found
            ? path[..^found.Length]
            : null;

    private static string? Partner(string stem, string extension) =>
        Array.Find(
            [stem + extension, stem + extension + ".gz", stem + extension.ToUpperInvariant(), stem + extension.ToUpperInvariant() + ".GZ"],
            File.Exists
        );

    private ImageHeader Header(string? pairStem)
    {
        short code = fields.Get<short>(layout.DataType);
        int colours = code == NiftiLayout.RgbType ? 3
            : code == NiftiLayout.RgbaType ? 4
            : 0,
            type = colours > 0 ? (int)VoxelType.Unsigned8 : Array.IndexOf(NiftiLayout.TypeCodes, code);
        InputFile.Require(
            type >= 0,
            code switch
            {
                32 or 1792 or 2048 => "it holds complex voxels; take their magnitude first",

                1536 => "it holds 128-bit floats, whose layout depends on the machine that wrote them",
                _ => $"its header is damaged: data type {code} is unknown",
            }
        );
        InputFile.Require(sizes[5] == 1 && sizes[6] == 1, "it has more than five dimensions");
        InputFile.Require(colours == 0 || (sizes[3] == 1 && sizes[4] == 1), "it is a series of colour images; split it first");

        int units =
            IsAnalyze ? 0
            : layout.IsWide ? fields.Get<int>(layout.Units)
            : fields.Get<byte>(layout.Units);
        double millimetres = (units & 7) switch
        {
            1 => 1000,
            3 => 0.001,
            _ => 1,
        };
        double seconds = (units & 56) switch
        {
            16 => 1e-3,
            24 => 1e-6,
            _ => 1,
        };
        (Affine toRas, string source) = IsAnalyze ? AnalyzeGeometry(pairStem) : Geometry();
        double slope = layout.Real(fields, layout.Slope),
            intercept = layout.Real(fields, layout.Slope, 1),
            step = layout.Real(fields, layout.PixDim, 4);
        bool scaled = double.IsFinite(slope) && slope != 0 && colours == 0;
        int space = source switch
        {
            "sform" => layout.Code(fields, layout.Codes, 1),
            "qform" => layout.Code(fields, layout.Codes),
            _ => 0,
        };
        // A field always has five dimensions, and is flat when it has two components.
        return ImageHeader
            .Checked(sizes, sizes[3], colours > 0 ? colours : sizes[4], (VoxelType)type, Affine.FlipRas * toRas.Scaled(millimetres))
            .Noted(space is >= 1 and <= 5 ? space : 0, layout.Length(fields, 0) == 2 || sizes[4] == 2) with
        {
            Format =
                IsAnalyze ? "Analyze 7.5"
                : layout.IsWide ? "NIfTI-2"
                : "NIfTI-1",
            Slope = scaled ? slope : 1,
            Intercept = scaled && double.IsFinite(intercept) ? intercept : 0,
            FrameSeconds = step > 0 && double.IsFinite(step) ? step * seconds : 1,
            GeometrySource = source,
            Intent = IsAnalyze
                ? null
                : new(
                    layout.Code(fields, layout.Intent),
                    Vector3D.Of(i => layout.Real(fields, layout.IntentParameter, i)),
                    Vector3D.Of(i => layout.Real(fields, layout.PixDim, i + 1))
                ),
            Kind =
                colours > 0 ? ComponentKind.Colour
                : IsAnalyze || sizes[4] == 1 ? ComponentKind.Plain
                : Intent(),
            Warnings = warnings,
        };
    }

    /// <summary>
    /// SPM and NiftyReg use ITK's code for vectors, and tell their meaning by the intent's name; NiftyReg also by its first parameter.
    /// SPM's Segment, Normalise and Dartel set no intent, and leave only a description.
    /// </summary>
    private ComponentKind Intent() =>
        (layout.Code(fields, layout.Intent), Text(layout.IntentName, 16), Text(layout.Description, 80)) switch
        {
            (NiftiLayout.TensorIntent, _, _) when sizes[4] == 6 => ComponentKind.LowerTensor,
            (_, "Mapping", _) => ComponentKind.RasPosition,
            (_, "NREG_TRANS", _) when layout.Real(fields, layout.IntentParameter) is var kind and (0 or 1) => kind == 0
                ? ComponentKind.RasPosition
                : ComponentKind.RasVector,
            (_, ['N', 'R', 'E', 'G', ..], _) => ComponentKind.Parameters,
            (NiftiLayout.DisplacementIntent, _, _) => ComponentKind.RasVector,
            (0, _, string text) when sizes[4] == 3 && SpmPositions().IsMatch(text) => ComponentKind.RasPosition,
            (0, _, string text) when sizes[4] == 3 && SpmVelocities().IsMatch(text) => ComponentKind.Parameters,
            _ => ComponentKind.Plain,
        };

    private string Text(int offset, int length) =>
        System.Text.Encoding.Latin1.GetString(fields.Bytes, offset, length).Split('\0')[0].Trim();

    private (Affine ToRas, string Source) Geometry()
    {
        Affine? qform = layout.Code(fields, layout.Codes) > 0 && QuaternionForm() is { IsInvertible: true } q ? q : null;
        if (layout.Code(fields, layout.Codes, 1) > 0)
        {
            Affine sform = ImageHeader.Completed(Affine.Of((row, column) => layout.Real(fields, layout.Rows, 4 * row + column)), sizes);
            if (sform.IsInvertible || qform is null)
            {
                if (
                    qform is { } other
                    && !(NiftiLayout.Unsheared(sform) is { } square && Disagreement(square, other) < 0.01 * square.X.Length)
                    && Disagreement(sform, other) is var apart
                    && apart > 0.1 * Vector3D.Of(axis => sform[axis].Length).Smallest
                )
                    warnings.Add(
                        Invariant(
                            $"its sform and qform disagree by up to {apart:0.##} mm; the sform is used, while ITK tools may use the qform"
                        )
                    );
                return (sform, "sform");
            }
            warnings.Add("its sform is singular; the qform is used");
        }
        if (qform is not null)
            return (qform.Value, "qform");
        InputFile.Require(
            layout.Code(fields, layout.Codes) <= 0,
            "its header gives no usable orientation: the qform is damaged, and there is no sform"
        );
        warnings.Add("it has neither an sform nor a qform, so left and right are unknown; the axes are taken as RAS");
        return (Affine.Scaling(Spacing()), "voxel sizes only");
    }

    private double Disagreement(Affine a, Affine b) =>
        Enumerable.Range(0, 8).Max(corner => a.Minus(b).Apply(Vector3D.Of(axis => (corner >> axis & 1) * (sizes[axis] - 1.0))).Length);

    private Affine QuaternionForm()
    {
        var v = Vector3D.Of(i => layout.Real(fields, layout.Quaternion, i));
        // As in the reference library, a tiny remainder is the rounding of a half turn.
        double remainder = 1 - v.Dot(v),
            a = remainder < 1e-7 ? 0 : Math.Sqrt(remainder);
        Affine rotation = v.Length == 0 ? Affine.Identity : Affine.Rotation(v.Normalised() * (2 * Math.Atan2(v.Length, a)));
        Vector3D handedness = new(1, 1, layout.Real(fields, layout.PixDim) < 0 ? -1 : 1);
        return Affine.Translation(Vector3D.Of(i => layout.Real(fields, layout.Quaternion, 3 + i)))
            * rotation
            * Affine.Scaling(Spacing().Times(handedness));
    }

    /// <summary>SPM's reading: the first axis runs to the left, and the origin is a voxel counted from 1, or else the centre.</summary>
    private (Affine ToRas, string Source) AnalyzeGeometry(string? pairStem)
    {
        const int Originator = 253;
        warnings.Add(
            "Analyze files do not say where left is; the first axis is taken to run to the left, as in SPM"
                + (File.Exists(pairStem + ".mat") ? ", and the .mat file beside it is not read" : "")
        );
        var origin = Vector3D.Of(axis => fields.Get<short>(Originator, axis));
        bool usable =
            origin != default && Array.TrueForAll([0, 1, 2], axis => origin[axis] > -sizes[axis] && origin[axis] < 2 * sizes[axis]);
        Vector3D voxel = usable ? origin - Vector3D.All(1) : Vector3D.Of(axis => (sizes[axis] - 1) / 2.0);
        return (Affine.Scaling(Spacing().Times(new(-1, 1, 1))).ShiftedToMap(voxel, default), "voxel sizes and origin");
    }

    private Vector3D Spacing() =>
        Vector3D.Of(axis =>
        {
            double size = Math.Abs(layout.Real(fields, layout.PixDim, axis + 1));
            if (size > 0 && double.IsFinite(size))
                return size;
            if (sizes[axis] > 1 && (IsAnalyze || layout.Code(fields, layout.Codes, 1) <= 0))
                warnings.Add($"the voxel size along axis {axis + 1} is missing; 1 is used");
            return 1;
        });

    [GeneratedRegex(@"^(Inverse )?Deformation\b", RegexOptions.IgnoreCase)]
    private static partial Regex SpmPositions();

    [GeneratedRegex(@"^(Flow Field|Velocity)\b", RegexOptions.IgnoreCase)]
    private static partial Regex SpmVelocities();
}
