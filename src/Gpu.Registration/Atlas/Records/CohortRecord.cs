namespace Gpu.Registration;

/// <summary>What a finished atlas knows of a subject that it registered.</summary>
/// <param name="Place">With the linear part of its mapping only.</param>
/// <param name="IsUnfit">Whether its verdict keeps it out of the template, unless a person accepts it.</param>
/// <param name="IsAveraged">Whether it is in the template.</param>
/// <param name="Thumbnail">Of its warped scan.</param>
/// <param name="LabelVolumes">In its own scan.</param>
internal sealed record SubjectRecord(
    SubjectPlace Place,
    bool IsUnfit,
    bool IsAveraged,
    Slices Thumbnail,
    Dictionary<long, double> LabelVolumes
)
{
    /// <summary>By <see cref="Measure"/>.</summary>
    public Dictionary<string, double> Measures { get; init; } = [];

    /// <summary>For some measures, what they are about, in words.</summary>
    public Dictionary<string, string> Details { get; init; } = [];

    public IReadOnlyList<DoubtfulRegion> Regions { get; init; } = [];
}

/// <summary>All that a finished atlas's verdicts and reports follow from, so that new groups and reviews need no image again.</summary>
/// <param name="Subjects">In the cohort's order; null for one that has a failure.</param>
/// <param name="Failures">Why a subject could not be read or registered, by its place.</param>
/// <param name="Rounds">Of the run that made the template.</param>
internal sealed record CohortRecord(
    IReadOnlyList<SubjectRecord?> Subjects,
    IReadOnlyDictionary<int, string> Failures,
    IReadOnlyList<RoundSummary> Rounds
)
{
    private const string Kind = "gpureg atlas findings";
    private const int Version = 1,
        PlaceVersion = 3;

    /// <summary>Whether the template holds the very subjects that these reviews would put in it.</summary>
    public bool Serves(IReadOnlyList<AtlasSubject> subjects) =>
        Subjects
            .Zip(subjects)
            .All(pair => pair.First is not { } known || known.IsAveraged == CohortVerdicts.IsMember(pair.Second, known.IsUnfit));

    public static CohortRecord Load(string path) =>
        BinaryRecords.Load(path, Kind, Version, reader => new CohortRecord(
            reader.ReadList(() => reader.ReadBoolean() ? ReadSubject(reader) : null),
            reader.ReadTable(reader.ReadInt32, reader.ReadString),
            reader.ReadList(() => RoundSummary.Read(reader))
        ));

    public void Save(string path) =>
        BinaryRecords.Save(path, Kind, Version, writer =>
        {
            writer.WriteList(Subjects, subject =>
            {
                writer.Write(subject is not null);
                if (subject is not null)
                    Write(writer, subject);
            });
            writer.WriteTable(Failures.OrderBy(failure => failure.Key), writer.Write, writer.Write);
            writer.WriteList(Rounds, round => round.Write(writer));
        });

    private static SubjectRecord ReadSubject(BinaryReader reader) =>
        new(
            SubjectPlace.Read(reader, PlaceVersion),
            reader.ReadBoolean(),
            reader.ReadBoolean(),
            reader.ReadSlices(),
            reader.ReadTable(reader.ReadInt64, reader.ReadDouble)
        )
        {
            Measures = reader.ReadTable(reader.ReadString, reader.ReadDouble),
            Details = reader.ReadTable(reader.ReadString, reader.ReadString),
            Regions = reader.ReadList(() => new DoubtfulRegion
            {
                Centre = new(reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble()),
                Size = reader.ReadDouble(),
                Share = reader.ReadDouble(),
                Labels = reader.ReadValues<long>(),
                Description = reader.ReadString(),
            }),
        };

    private static void Write(BinaryWriter writer, SubjectRecord subject)
    {
        subject.Place.Write(writer);
        writer.Write(subject.IsUnfit);
        writer.Write(subject.IsAveraged);
        writer.Write(subject.Thumbnail);
        writer.WriteTable(subject.LabelVolumes, writer.Write, writer.Write);
        writer.WriteTable(subject.Measures, writer.Write, writer.Write);
        writer.WriteTable(subject.Details, writer.Write, writer.Write);
        writer.WriteList(subject.Regions, region =>
        {
            writer.Write(region.Centre.X, region.Centre.Y, region.Centre.Z, region.Size, region.Share);
            writer.WriteValues<long>([.. region.Labels]);
            writer.Write(region.Description);
        });
    }
}
