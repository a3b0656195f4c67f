namespace Gpu.Registration;

/// <summary>What one channel of a subject adds to the template.</summary>
/// <param name="Values">On the round's grid. They are normalised; in the output round see <see cref="TemplateUnits"/>.</param>
/// <param name="Weights">Where they are known; null for everywhere.</param>
/// <param name="Bias">The RMS of the logarithm of the smooth gain that was taken out of them.</param>
internal sealed record Contribution(Image Values, Image? Weights, double Bias = 0);

/// <summary>How a further channel lies to its subject's first image.</summary>
/// <param name="Map">Rigid, from the first image's points to the channel's.</param>
/// <param name="Grade">The verdict on it. A channel that failed is not used.</param>
internal readonly record struct ChannelPose(Affine Map, Grade Grade);

/// <summary>Where a subject stands, which is all that its next step needs.</summary>
/// <param name="Diagnostics">Only the match, until the output round.</param>
/// <param name="Mapping">From the round's template to the subject.</param>
/// <param name="Channels">For each further channel; anything for one that the subject lacks.</param>
internal sealed record SubjectPlace(Diagnostics Diagnostics, StoredMapping Mapping, ChannelPose[] Channels)
{
    /// <summary>The latest of each name. Versions 1 and 2 had none.</summary>
    public IReadOnlyList<Decision> Decisions { get; init; } = [];
}

/// <summary>What a subject's step leaves behind.</summary>
/// <param name="Place">Where it stands.</param>
/// <param name="Pose">The rigid map closest to its mapping.</param>
/// <param name="Extent">Template points whose hull holds the subject's foreground.</param>
/// <param name="Contributions">By channel; null for one that it lacks.</param>
internal sealed record SubjectState(SubjectPlace Place, Affine Pose, Vector3D[] Extent, IReadOnlyList<Contribution?> Contributions)
{
    public LabelMap? Labels { get; init; }

    public Dictionary<long, double> LabelVolumes { get; init; } = [];

    /// <summary>The start of a file, which says whether the subject may shape the template.</summary>
    public static (Diagnostics Diagnostics, Affine Linear) ReadEvidence(BinaryReader reader, int version) =>
        version == 1 && ReadVersion1(reader).Place is var place
            ? (place.Diagnostics, place.Mapping.Affine)
            : (ReadDiagnostics(reader, version), reader.ReadAffine());

    public static SubjectPlace ReadPlace(BinaryReader reader, int version) =>
        version == 1
            ? ReadVersion1(reader).Place
            : new(
                ReadEvidence(reader, version).Diagnostics,
                StoredMapping.Read(reader, version),
                [.. reader.ReadList(() => new ChannelPose(reader.ReadAffine(), (Grade)reader.ReadInt32()))]
            )
            {
                Decisions = version == 2 ? [] : DecisionJson.Parse(reader.ReadString()),
            };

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
            );

    public void Write(BinaryWriter writer)
    {
        Diagnostics d = Place.Diagnostics;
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
        writer.Write(
            d.EdgeAgreementBefore,
            d.EdgeAgreementAfter,
            d.Rival,
            d.SharedTissue,
            d.LogJacobianSpread,
            d.FoldedShare,
            d.Dimensions,
            d.HasField ? 1 : 0,
            d.BrightVoxels
        );
        writer.Write(Place.Mapping.Affine);
        Place.Mapping.Write(writer);
        writer.WriteList(
            Place.Channels,
            channel =>
            {
                writer.Write(channel.Map);
                writer.Write((int)channel.Grade);
            }
        );
        writer.Write(DecisionJson.Write(Place.Decisions).ToJsonString());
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
    }

    private static SubjectState ReadVersion1(BinaryReader reader)
    {
        (StoredMapping mapping, Affine pose, Vector3D[] extent) = (
            StoredMapping.Read(reader, 1),
            reader.ReadAffine(),
            reader.ReadValues<Vector3D>()
        );
        var only = new Contribution(reader.ReadImage()!, reader.ReadImage());
        return WithLabels(new(new(ReadDiagnostics(reader, 1), mapping, []), pose, extent, [only]), reader.ReadImage(), reader);
    }

    private static SubjectState WithLabels(SubjectState state, Image? indices, BinaryReader reader) =>
        state with
        {
            Labels = indices is null ? null : new(indices, reader.ReadValues<long>()),
            LabelVolumes = reader.ReadValues<long>().Zip(reader.ReadValues<double>()).ToDictionary(),
        };

    /// <summary>Version 1 had no evidence for a verdict.</summary>
    private static Diagnostics ReadDiagnostics(BinaryReader reader, int version)
    {
        double Added() => version == 1 ? double.NaN : reader.ReadDouble();
        return new()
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
            EdgeAgreementBefore = Added(),
            EdgeAgreementAfter = Added(),
            Rival = Added(),
            SharedTissue = Added(),
            LogJacobianSpread = Added(),
            FoldedShare = Added(),
            Dimensions = Added() == 2 ? 2 : 3,
            HasField = Added() == 1,
            BrightVoxels = version < 3 ? double.NaN : reader.ReadDouble(),
            WasPoseFound = true,
        };
    }
}
