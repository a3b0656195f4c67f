namespace Gpu.Registration;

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

    /// <summary>From version 2 on: the start of a record, which says whether the subject may shape the template.</summary>
    public static (Diagnostics Diagnostics, Affine Linear) ReadStart(BinaryReader reader, int version) =>
        (ReadDiagnostics(reader, version), reader.ReadAffine());

    /// <summary>From version 2 on.</summary>
    public static SubjectPlace Read(BinaryReader reader, int version) =>
        new(
            ReadStart(reader, version).Diagnostics,
            StoredMapping.Read(reader, version),
            [.. reader.ReadList(() => new ChannelPose(reader.ReadAffine(), (Grade)reader.ReadInt32()))]
        )
        {
            Decisions = version == 2 ? [] : DecisionJson.Parse(reader.ReadString()),
        };

    /// <summary>Version 1 had no evidence for a verdict.</summary>
    public static Diagnostics ReadDiagnostics(BinaryReader reader, int version)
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

    public void Write(BinaryWriter writer)
    {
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
        writer.Write(Mapping.Affine);
        Mapping.Write(writer);
        writer.WriteList(
            Channels,
            channel =>
            {
                writer.Write(channel.Map);
                writer.Write((int)channel.Grade);
            }
        );
        writer.Write(DecisionJson.Write(Decisions).ToJsonString());
    }
}
