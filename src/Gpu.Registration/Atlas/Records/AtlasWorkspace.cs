namespace Gpu.Registration;

/// <summary>
/// The files through which rounds and subjects talk. Each appears whole or not at all, and depends only on earlier files,
/// so a run can stop anywhere and continue to the same bytes.
/// </summary>
internal sealed class AtlasWorkspace(string folder)
{
    /// <summary>Between rounds. So many take about the memory of one subject's step, which is free then.</summary>
    public const int MostOpenStates = 8;

    private const int Version = 4;
    private const string InputKind = "gpureg atlas round",
        StateKind = "gpureg atlas subject",
        PlanKind = "gpureg atlas plan",
        PassingSuffix = "-passing";

    public string Folder => folder;

    private string PlanPath => Path.Combine(folder, "plan");

    public bool HasInput(int round) => File.Exists(InputPath(round));

    public RoundInput LoadInput(int round) => BinaryRecords.Load(InputPath(round), InputKind, Version, RoundInput.Read);

    public void Save(int round, RoundInput input) => BinaryRecords.Save(InputPath(round), InputKind, Version, input.Write);

    public IEnumerable<string> PlanAndInputs => [PlanPath, .. Enumerable.Range(0, LoadPlan().Plan.Rounds.Count).Select(InputPath)];

    public bool HasState(int round, int subject) => File.Exists(StatePath(round, subject));

    public SubjectState LoadState(int round, int subject) =>
        BinaryRecords.Load(StatePath(round, subject), StateKind, Version, SubjectState.Read);

    /// <summary>In order, while spare threads read the next ones.</summary>
    public IEnumerable<SubjectState> LoadStates(int round, IReadOnlyList<int> subjects, int threads, CancellationToken cancellation)
    {
        Queue<Task<SubjectState>> ahead = [];
        foreach (int subject in subjects)
        {
            ahead.Enqueue(Task.Run(() => LoadState(round, subject), cancellation));
            if (ahead.Count > Math.Clamp(threads / 2, 1, MostOpenStates - 1))
                yield return ahead.Dequeue().GetAwaiter().GetResult();
        }
        while (ahead.Count > 0)
            yield return ahead.Dequeue().GetAwaiter().GetResult();
    }

    public SubjectPlace LoadPlace(int round, int subject) =>
        BinaryRecords.Load(StatePath(round, subject), StateKind, Version, SubjectState.ReadPlace);

    public (Diagnostics Diagnostics, Affine Linear) LoadEvidence(int round, int subject) =>
        BinaryRecords.Load(StatePath(round, subject), StateKind, Version, SubjectState.ReadEvidence);

    /// <summary>Saves a subject's state in place of its last one.</summary>
    public void Save(int round, int subject, SubjectState state)
    {
        BinaryRecords.Save(StatePath(round, subject), StateKind, Version, state.Write);
        if (round > 0)
            File.Delete(StatePath(round - 1, subject));
    }

    /// <summary>A plan without its first round's input binds nobody: what that was to start from is not known.</summary>
    public bool HasPlan =>
        File.Exists(PlanPath)
        && Directory.EnumerateFiles(folder, "round-*").Any(path => !path.EndsWith(PartialFiles.Suffix, StringComparison.Ordinal));

    /// <summary>Version 1 had no units: it had one channel, whose values it never kept.</summary>
    public (AtlasPlan Plan, IReadOnlyList<TemplateUnits> Units) LoadPlan() =>
        BinaryRecords.Load(PlanPath, PlanKind, Version, (reader, version) =>
            (
                ReadPlan(reader, version),
                version == 1
                    ? [new(double.NaN, double.NaN, false)]
                    : reader.ReadList(() => new TemplateUnits(reader.ReadDouble(), reader.ReadDouble(), reader.ReadBoolean()))
            )
        );

    public void Save(AtlasPlan plan, IReadOnlyList<TemplateUnits> units) =>
        BinaryRecords.Save(
            PlanPath,
            PlanKind,
            Version,
            writer =>
            {
                writer.WriteList(
                    plan.Rounds,
                    round =>
                    {
                        writer.Write((int)round.Kind);
                        writer.Write(round.Spacing);
                        writer.Write((int)round.Model);
                    }
                );
                writer.Write(plan.Axes);
                writer.Write(plan.IsPlanar);
                writer.Write(plan.Averages);
                writer.WriteValues<int>([.. plan.Sample]);
                writer.Write(plan.SampleRounds);
                writer.Write(plan.Given);
                writer.Write(plan.Settled);
                writer.WriteList(
                    units,
                    one =>
                    {
                        writer.Write(one.Background, one.Range);
                        writer.Write(one.KeepsValues);
                    }
                );
            }
        );

    /// <summary>Why a subject was given up; null if it was not.</summary>
    public string? Failure(int subject) => File.Exists(FailurePath(subject)) ? File.ReadAllText(FailurePath(subject)) : null;

    /// <param name="subject">Its place in the cohort.</param>
    /// <param name="reason">What went wrong.</param>
    /// <param name="isPassing">True when the fault lay with the machine that ran it, so that a later run should try again.</param>
    public void SaveFailure(int subject, string reason, bool isPassing = false)
    {
        if (isPassing)
            AtomicFile.WriteText(FailurePath(subject) + PassingSuffix, "");
        AtomicFile.WriteText(FailurePath(subject), reason);
    }

    public bool HasPassingFailure(int subject) => File.Exists(FailurePath(subject) + PassingSuffix);

    public void ForgetFailure(int subject)
    {
        File.Delete(FailurePath(subject));
        File.Delete(FailurePath(subject) + PassingSuffix);
    }

    public void DeleteInput(int round) => File.Delete(InputPath(round));

    /// <summary>Deletes our own files, and the folder unless somebody keeps others in it.</summary>
    public void Delete()
    {
        if (!Directory.Exists(folder))
            return;
        string[] patterns = ["plan", "round-*", "round.sh", "failed-subject-*", "*" + PartialFiles.Suffix];
        foreach (string own in new[] { Path.Combine(folder, "slurm"), folder }.Where(Directory.Exists))
        {
            foreach (string path in patterns.SelectMany(pattern => Directory.GetFiles(own, pattern)))
                File.Delete(path);
            if (!Directory.EnumerateFileSystemEntries(own).Any())
                Directory.Delete(own);
        }
    }

    private static AtlasPlan ReadPlan(BinaryReader reader, int version)
    {
        var plan = new AtlasPlan(
            reader.ReadList(() => new AtlasRound((RoundKind)reader.ReadInt32(), reader.ReadDouble(), (LinearModel)reader.ReadInt32())),
            reader.ReadAffine(),
            reader.ReadBoolean()
        );
        if (version > 3)
            return plan with
            {
                Averages = reader.ReadBoolean(),
                Sample = reader.ReadValues<int>(),
                SampleRounds = reader.ReadInt32(),
                Given = reader.ReadInt32(),
                Settled = reader.ReadInt32(),
            };
        bool recallsToReference = version == 3 && reader.ReadBoolean();
        return plan with { Averages = plan.Rounds[0].Kind != RoundKind.Pose && !recallsToReference };
    }

    private string InputPath(int round) => Path.Combine(folder, Invariant($"round-{round}"));

    private string StatePath(int round, int subject) => Path.Combine(folder, Invariant($"round-{round}-subject-{subject}"));

    private string FailurePath(int subject) => Path.Combine(folder, Invariant($"failed-subject-{subject}"));
}
