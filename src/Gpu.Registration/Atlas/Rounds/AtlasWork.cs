using System.Collections.Concurrent;

namespace Gpu.Registration;

/// <summary>Where a run keeps its state, and what it hands out of each finished subject.</summary>
internal sealed record AtlasOutputs(AtlasWorkspace Workspace, Action<SubjectResult>? SubjectDone)
{
    public bool WantsLogJacobians { get; init; }

    /// <summary>False when nobody keeps the subjects' dense warps.</summary>
    public bool WantsWarps { get; init; } = true;

    /// <summary>What is known of the atlas whose warps a round recalls.</summary>
    public Lazy<CohortRecord?>? Finished { get; init; }

    public Action<string>? OnWarning { get; init; }

    /// <summary>Where to keep what later scans need; null for nowhere.</summary>
    public AtlasRecipe? Recipe { get; init; }

    /// <summary>Gets the finished template, and gives what gets each subject beside it, on any thread.</summary>
    public Func<Image, Action<SubjectView>>? Viewer { get; init; }
}

/// <summary>A finished atlas whose template stays as it is while scans are added.</summary>
/// <param name="Subjects">So many at the start of the cohort are its own. Their files are not read.</param>
/// <param name="Atlas">As its folder has it.</param>
/// <param name="Recipe">Its own.</param>
internal sealed record HeldAtlas(int Subjects, AtlasResult Atlas, AtlasRecipe Recipe);

/// <summary>Everything that a subject's step needs, on this machine or a cluster's node.</summary>
internal sealed record AtlasWork(
    IReadOnlyList<AtlasSubject> Subjects,
    AtlasOptions Options,
    AtlasPlan Plan,
    IReadOnlyList<TemplateUnits> Units,
    AtlasOutputs Outputs
)
{
    public AtlasWorkspace Workspace => Outputs.Workspace;

    /// <summary>Of the first images that this process has read, since a later round reads them again.</summary>
    public ConcurrentDictionary<(int Subject, Grid Grid), ImageSurvey> Surveys { get; init; } = new();

    /// <summary>The sample's scans by channel, while the rounds are <see cref="AtlasPlan.IsCoarse"/>.</summary>
    public ConcurrentDictionary<int, StoredScan?[]> CoarseScans { get; } = new();

    /// <summary>Of the plan's <see cref="AtlasPlan.Given"/> rounds. Only the leading process has it.</summary>
    public AtlasRecipe? Given { get; init; }

    public HeldAtlas? Held { get; init; }

    public bool IsWeighted => Subjects.Any(subject => subject.Weight != Subjects[0].Weight);

    /// <summary>As how many subjects each counts in the mean of some members.</summary>
    public Func<int, float> SharesAmong(IEnumerable<int> members) =>
        IsWeighted && members.Select(i => Subjects[i].Weight).DefaultIfEmpty(1).Average() is var mean
            ? i => (float)(Subjects[i].Weight / mean)
            : _ => 1;

    /// <summary>Whether the template that a round leaves is symmetric.</summary>
    public bool MirrorsAfter(int round) => Options.Symmetric && round >= 0 && Plan.HasFoundPoses(round);

    public bool TakesOutBias(int round, int channel) => Plan.TakesOutBias(round) && !Units[channel].KeepsValues;
}
