namespace Gpu.Registration;

/// <summary>What one channel of a subject adds to the template.</summary>
/// <param name="Values">On the round's grid. They are normalised; in the output round see <see cref="TemplateUnits"/>.</param>
/// <param name="Weights">Where they are known; null for everywhere.</param>
/// <param name="Bias">The RMS of the logarithm of the smooth gain that was taken out of them.</param>
internal sealed record Contribution(Image Values, Image? Weights, double Bias = 0);

/// <summary>What a subject's step leaves behind.</summary>
/// <param name="Place">Where it stands.</param>
/// <param name="Pose">The rigid map closest to its mapping.</param>
/// <param name="Extent">Template points whose hull holds the subject's foreground.</param>
/// <param name="Contributions">By channel; null for one that it lacks.</param>
internal sealed record SubjectState(SubjectPlace Place, Affine Pose, Vector3D[] Extent, IReadOnlyList<Contribution?> Contributions)
{
    public LabelMap? Labels { get; init; }

    public Dictionary<long, double> LabelVolumes { get; init; } = [];

    /// <summary>In the output round only.</summary>
    public SubjectEvidence Evidence { get; init; } = SubjectEvidence.None;

    /// <summary>The start of a file, which says whether the subject may shape the template.</summary>
    public static (Diagnostics Diagnostics, Affine Linear) ReadEvidence(BinaryReader reader, int version) =>
        version == 1 && ReadVersion1(reader).Place is var place
            ? (place.Diagnostics, place.Mapping.Affine)
            : SubjectPlace.ReadStart(reader, version);

    public static SubjectPlace ReadPlace(BinaryReader reader, int version) =>
        version == 1 ? ReadVersion1(reader).Place : SubjectPlace.Read(reader, version);

    public static SubjectState Read(BinaryReader reader, int version) =>
        version == 1
            ? ReadVersion1(reader)
            : WithLabels(
                new(
                    ReadPlace(reader, version),
                    reader.ReadAffine(),
                    reader.ReadValues<Vector3D>(),
                    reader.ReadList(() =>
                        reader.ReadPacked() is { } values ? new Contribution(values, reader.ReadPacked(), reader.ReadDouble()) : null
                    )
                ),
                reader.ReadRuns(),
                reader
            ) with
            {
                Evidence = version == 2 ? SubjectEvidence.None : SubjectEvidence.Read(reader),
            };

    public void Write(BinaryWriter writer)
    {
        Place.Write(writer);
        writer.Write(Pose);
        writer.WriteValues<Vector3D>(Extent);
        writer.WriteList(
            Contributions,
            part =>
            {
                writer.WritePacked(part?.Values);
                if (part is null)
                    return;
                writer.WritePacked(part.Weights);
                writer.Write(part.Bias);
            }
        );
        writer.WriteRuns(Labels?.Indices);
        if (Labels is not null)
            writer.WriteValues<long>(Labels.Palette);
        writer.WriteValues<long>([.. LabelVolumes.Keys]);
        writer.WriteValues<double>([.. LabelVolumes.Values]);
        Evidence.Write(writer);
    }

    private static SubjectState ReadVersion1(BinaryReader reader)
    {
        (StoredMapping mapping, Affine pose, Vector3D[] extent) = (
            StoredMapping.Read(reader, 1),
            reader.ReadAffine(),
            reader.ReadValues<Vector3D>()
        );
        var only = new Contribution(reader.ReadImage()!, reader.ReadImage());
        return WithLabels(new(new(SubjectPlace.ReadDiagnostics(reader, 1), mapping, []), pose, extent, [only]), reader.ReadImage(), reader);
    }

    private static SubjectState WithLabels(SubjectState state, Image? indices, BinaryReader reader) =>
        state with
        {
            Labels = indices is null ? null : new(indices, reader.ReadValues<long>()),
            LabelVolumes = reader.ReadValues<long>().Zip(reader.ReadValues<double>()).ToDictionary(),
        };
}
