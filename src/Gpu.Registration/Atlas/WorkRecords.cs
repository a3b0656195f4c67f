namespace Gpu.Registration;

/// <summary>A <see cref="Mapping"/> in host memory.</summary>
internal sealed record StoredMapping(Affine Affine, Grid? Grid = null, float[]? Field = null)
{
    public static StoredMapping Of(Mapping mapping) => new(mapping.Affine, mapping.Field?.Grid, mapping.Field?.ToArray());

    public static StoredMapping Read(BinaryReader reader) =>
        reader.ReadBoolean() ? new(reader.ReadAffine(), reader.ReadGrid(), reader.ReadValues<float>()) : new(reader.ReadAffine());

    public Mapping Upload(Device device) => new(Affine, Field is null ? null : device.Upload(Field, Grid!));

    public void Write(BinaryWriter writer)
    {
        writer.Write(Field is not null);
        writer.Write(Affine);
        if (Field is null)
            return;
        writer.Write(Grid!);
        writer.WriteValues<float>(Field);
    }
}

/// <summary>What every subject of a round starts from.</summary>
/// <param name="Grid">Where subjects deliver their warped scans: at the next round's spacing.</param>
/// <param name="Template">The image to register to; null before the first average.</param>
/// <param name="Mask">Where enough subjects cover the template; null for everywhere.</param>
/// <param name="Correction">From this template's points to the last one's, to which the subjects' stored mappings still refer.</param>
/// <param name="History">The rounds so far.</param>
internal sealed record RoundInput(Grid Grid, Image? Template, Image? Mask, StoredMapping Correction, IReadOnlyList<RoundSummary> History)
{
    /// <summary>The number of subjects in the template.</summary>
    public int Members { get; init; }

    public static RoundInput Read(BinaryReader reader) =>
        new(
            reader.ReadGrid(),
            reader.ReadImage(),
            reader.ReadImage(),
            StoredMapping.Read(reader),
            reader.ReadList(() =>
                new RoundSummary(reader.ReadString(), reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble(), reader.ReadSlices())
            )
        )
        {
            Members = reader.ReadInt32(),
        };

    public void Write(BinaryWriter writer)
    {
        writer.Write(Grid);
        writer.Write(Template);
        writer.Write(Mask);
        Correction.Write(writer);
        writer.WriteList(
            History,
            round =>
            {
                writer.Write(round.Name);
                writer.Write(round.Seconds, round.Similarity, round.ShapeChange);
                writer.Write(round.Preview);
            }
        );
        writer.Write(Members);
    }
}

/// <summary>What a subject's step leaves behind.</summary>
/// <param name="Mapping">From the round's template to the subject.</param>
/// <param name="Pose">The rigid map closest to it.</param>
/// <param name="Extent">Template points whose hull holds the subject's foreground.</param>
/// <param name="Warped">The normalised scan on the round's grid.</param>
/// <param name="Weights">Where that is known; null for everywhere.</param>
/// <param name="Diagnostics">Only the similarity, until the output round.</param>
internal sealed record SubjectState(
    StoredMapping Mapping,
    Affine Pose,
    Vector3D[] Extent,
    Image Warped,
    Image? Weights,
    Diagnostics Diagnostics
)
{
    public LabelMap? Labels { get; init; }

    public Dictionary<long, double> LabelVolumes { get; init; } = [];

    public static SubjectState Read(BinaryReader reader) =>
        new(
            StoredMapping.Read(reader),
            reader.ReadAffine(),
            reader.ReadValues<Vector3D>(),
            reader.ReadImage()!,
            reader.ReadImage(),
            ReadDiagnostics(reader)
        )
        {
            Labels = reader.ReadImage() is { } indices ? new(indices, reader.ReadValues<long>()) : null,
            LabelVolumes = reader.ReadValues<long>().Zip(reader.ReadValues<double>()).ToDictionary(),
        };

    public void Write(BinaryWriter writer)
    {
        Mapping.Write(writer);
        writer.Write(Pose);
        writer.WriteValues<Vector3D>(Extent);
        writer.Write(Warped);
        writer.Write(Weights);
        Diagnostics d = Diagnostics;
        writer.Write(
            d.SimilarityBefore,
            d.SimilarityAfter,
            d.JacobianMin,
            d.JacobianMax,
            d.FoldedVoxels,
            d.RoundTripMean,
            d.RoundTrip99,
            d.Overlap
        );
        writer.WriteValues<Vector3D>([.. d.FoldedAt]);
        writer.Write(Labels?.Indices);
        if (Labels is not null)
            writer.WriteValues<long>(Labels.Palette);
        writer.WriteValues<long>([.. LabelVolumes.Keys]);
        writer.WriteValues<double>([.. LabelVolumes.Values]);
    }

    private static Diagnostics ReadDiagnostics(BinaryReader reader) =>
        new()
        {
            SimilarityBefore = reader.ReadDouble(),
            SimilarityAfter = reader.ReadDouble(),
            JacobianMin = reader.ReadDouble(),
            JacobianMax = reader.ReadDouble(),
            FoldedVoxels = (long)reader.ReadDouble(),
            RoundTripMean = reader.ReadDouble(),
            RoundTrip99 = reader.ReadDouble(),
            Overlap = reader.ReadDouble(),
            FoldedAt = reader.ReadValues<Vector3D>(),
        };
}
