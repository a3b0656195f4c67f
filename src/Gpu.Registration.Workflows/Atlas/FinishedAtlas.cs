namespace Gpu.Registration.Workflows;

/// <summary>A finished atlas whose command is given again, perhaps with other groups or reviews in its table.</summary>
/// <param name="folder">Its full path.</param>
/// <param name="earlier">Its manifest.</param>
internal sealed class FinishedAtlas(string folder, AtlasManifest earlier)
{
    /// <summary>Null for an atlas of release 0.2.0 or before.</summary>
    private readonly CohortRecord? record = RecordIn(folder);

    /// <summary>The subjects whose machine failed them.</summary>
    public int ToRetry => earlier.ToRetry.Count;

    public static string RecordPath(string folder) => Path.Combine(folder, "report.findings");

    public static CohortRecord? RecordIn(string folder) => File.Exists(RecordPath(folder)) ? CohortRecord.Load(RecordPath(folder)) : null;

    /// <summary>Whether its template has the subjects that these reviews want in it, or is held whatever they want.</summary>
    public bool Serves(IReadOnlyList<AtlasSubject> subjects)
    {
        HashSet<string> leftOut = [.. earlier.LeftOut];
        bool IsServed(AtlasSubject subject, SubjectRow before) =>
            subject.Review == Review.None
                ? before.Review == Review.None
                : leftOut.Contains(subject.Id) == (subject.Review == Review.Exclude);
        return earlier.Base is { IsHeld: true }
            || (record?.Serves(subjects) ?? subjects.Zip(earlier.Subjects, IsServed).All(isServed => isServed));
    }

    /// <summary>Brings the tables and reports up to the table's other columns, and leaves the images and warps as they are.</summary>
    public Verdict Update(IReadOnlyList<SubjectRow> rows, PlannedAtlas atlas, JobRun run)
    {
        AtlasManifest now = earlier with { Subjects = rows };
        bool hasChanged = rows.Zip(earlier.Subjects).Any(pair => !pair.First.Others.SequenceEqual(pair.Second.Others));
        if (record is null)
        {
            if (hasChanged)
            {
                now.Save(folder);
                run.Say("the table's other columns changed: stats will use the new ones; subjects.csv and the reports keep the old");
            }
            return Verdict.Recalled(earlier.NotGood?.Except(rows.Where(row => row.Review != Review.None).Select(row => row.Id)).Count());
        }

        SubjectSummary[] subjects = atlas.Judge(record);
        if (hasChanged)
        {
            Rewrite(now, Load().With(subjects, record), run);
            run.Say("the table's other columns changed: the verdicts, subjects.csv, the reports and stats now follow them");
        }
        return SubjectSummary.VerdictOn(subjects);
    }

    public bool HasOtherReviews(IReadOnlyList<SubjectRow> rows) =>
        !rows.Select(row => row.Review).SequenceEqual(earlier.Subjects.Select(row => row.Review));

    /// <summary>Its images and its record, without its subjects' summaries. It must have a record.</summary>
    public AtlasResult Load()
    {
        string At(string name) => Path.Combine(folder, name + ".nii.gz");
        Image Read(string name) => ImageFile.Read(At(name));
        return new()
        {
            Template = Read("template"),
            Deviation = Read("deviation"),
            Channels = earlier.Settings.Channels.ToDictionary(name => name, name => (Read("template-" + name), Read("deviation-" + name))),
            Majority = earlier.Files.Contains("labels.nii.gz") ? ImageFile.ReadLabels(At("labels")) : null,
            Coverage = Read("coverage"),
            Record = record!,
        };
    }

    private void Rewrite(AtlasManifest now, AtlasResult result, JobRun run)
    {
        run.Warn(AtlasReport.Warnings(result));
        AtlasTables.Write(folder, now, result);
        AtlasReport.Save(folder, AtlasReport.RunIn(folder), now.Subjects, result, run.Warnings);
        // Last, so that a run which is stopped before this writes them all again.
        now.Judged(result.Subjects).Save(folder);
    }
}
