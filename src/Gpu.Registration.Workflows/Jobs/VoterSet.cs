namespace Gpu.Registration.Workflows;

/// <summary>Which labelled scans vote, and how they are registered.</summary>
public sealed record VoterSet
{
    /// <inheritdoc cref="SegmentJob.Atlas"/>
    public string? Atlas { get; init; }

    /// <inheritdoc cref="SegmentJob.Subjects"/>
    public string? Subjects { get; init; }

    /// <inheritdoc cref="SegmentJob.Nearest"/>
    public int? Nearest { get; init; }

    /// <inheritdoc cref="SegmentJob.Channels"/>
    public IReadOnlyList<string> Channels { get; init; } = [];

    /// <inheritdoc cref="SegmentJob.Voting"/>
    public Voting Voting { get; init; } = Voting.Joint;

    /// <inheritdoc cref="SegmentJob.Correction"/>
    public string? Correction { get; init; }

    /// <inheritdoc cref="SegmentJob.Method"/>
    public RegistrationMethod Method { get; init; } = new LnccMethod();

    /// <inheritdoc cref="SegmentJob.Quality"/>
    public Quality Quality { get; init; } = Quality.Balanced;

    /// <inheritdoc cref="SegmentJob.Search"/>
    public SearchMode Search { get; init; }

    /// <inheritdoc cref="RegisterJob.Decisions"/>
    public string? Decisions { get; init; }
}
