namespace Gpu.Registration.Workflows;

/// <summary>
/// Labels the scans of a table in one process, as <c>gpureg segment --scans</c> does. Each gets a folder under scans/, and volumes.csv
/// has a row for each. The same job again labels only what is missing or has changed.
/// </summary>
public sealed class SegmentScansJob
{
    /// <summary>A table with the column image and, optionally, id, mask, the channels, review and others.</summary>
    public required string Scans { get; init; }

    /// <summary>Who labels them.</summary>
    public required VoterSet Voters { get; init; }

    /// <summary>The folder for the results.</summary>
    public required string Out { get; init; }

    /// <inheritdoc cref="SegmentJob.Names"/>
    public string? Names { get; init; }

    /// <summary>Write each label's probability too.</summary>
    public bool Probabilities { get; init; }

    /// <summary>The megabytes that limit how many scans are labelled at once. By default half the machine's.</summary>
    public int? Memory { get; init; }

    /// <summary>Labels every scan. One whose files cannot be used does not stop the others: see <see cref="ScanOutcome.Failure"/>.</summary>
    /// <exception cref="InputException">The table, a voter or a setting cannot be used.</exception>
    public IReadOnlyList<ScanOutcome> Run(RunOptions? options = null) => JobRun.WithFallback(options, Run);

    private IReadOnlyList<ScanOutcome> Run(JobRun run)
    {
        InputException.Require(Memory is null or > 0, "--memory", "it must be a positive number of megabytes");
        (IReadOnlyList<SubjectRow> rows, var voters) = (
            SubjectTable.Read(Scans, run.Warnings, Voters.Channels),
            new VoterFiles(Voters, run)
        );
        Dictionary<long, LabelName> names = LabelReport.NamesIn(Names, run);
        (string volumes, string page, string json) = (
            Path.Combine(Out, "volumes.csv"),
            Path.Combine(Out, "report.html"),
            Path.Combine(Out, "report.json")
        );
        // It refuses a folder with another kind of result.
        _ = Reports.FilesIn(Out, ScanTables.Format, _ => false);
        LabelFolder.RefuseOthersFiles(Out, isOurs: File.Exists(json) || Directory.Exists(Path.Combine(Out, "scans")));
        Outputs.Check(
            [volumes, page, json, .. rows.SelectMany(row => new LabelFolder(FolderOf(row), isOfTable: true).Touched(withLabels: true))],
            [Scans, Names, .. voters.Inputs, .. rows.SelectMany(row => VoterFiles.FilesOf(row).Append(row.Labels))]
        );

        using var hold = FolderLock.Take(Out);
        using var scheduler = Schedule(run.OpenDeviceForMany(), rows, voters);
        run.Say($"{rows.Count} scan(s), {scheduler.AtOnce} at a time");
        Array.ForEach([json, page, volumes], File.Delete);
        string shared = Fingerprint.OfWords([voters.Hash(), $"{Probabilities}"]);
        (var outcomes, int finished, int kept) = (new ScanOutcome[rows.Count], 0, 0);
        scheduler.Run(
            rows.Count,
            (i, turn) =>
            {
                string hash = Fingerprint.OfWords([
                    shared,
                    .. VoterFiles.FilesOf(rows[i]).Select(path => path is null ? null : Fingerprint.OfImage(path)),
                ]);
                ScanOutcome? earlier = ScanOutcome.Read(rows[i], FolderOf(rows[i]), hash);
                outcomes[i] = earlier ?? Label(rows[i], hash, voters, names, turn, run);
                lock (outcomes)
                {
                    kept += earlier is null ? 0 : 1;
                    run.Report("labelling scans", (double)++finished / rows.Count);
                }
            },
            run.Cancellation
        );

        if (outcomes.Select(scan => scan.Release).OfType<string>().Distinct().Count() > 1)
            run.Warnings.Add(
                $"{Out} mixes the results of several releases, whose differences can pass for anatomy; "
                    + "see the column release, and use a new folder to label all alike"
            );
        var verdict = Verdict.Worst(
            outcomes.Select(scan => ($"scan {scan.Id}", scan.Verdict, scan.Row.Review, scan.Failure is null)),
            "scans"
        );
        ScanTables.WritePage(page, outcomes, verdict, run.Warnings);
        ScanTables.WriteCsv(volumes, outcomes, names);
        ScanTables.WriteJson(json, outcomes, verdict, run.Warnings);
        run.Conclude(
            $"done in {Durations.Text(run.Seconds)}{(kept > 0 ? $", with {kept} scan(s) from an earlier run" : "")}: {volumes}; open {page}",
            verdict
        );
        return outcomes;
    }

    private ScanOutcome Label(SubjectRow row, string hash, VoterFiles voters, Dictionary<long, LabelName> names, Turn turn, JobRun all)
    {
        using var run = new JobRun(new() { OnWarning = warning => all.Warn([warning], $"scan {row.Id}") });
        var folder = new LabelFolder(FolderOf(row), isOfTable: true);
        try
        {
            Image image = run.Read(row.Image);
            AtlasSubject scan = row.ToSubject(run.Warnings) with { ReadImage = () => image };
            (LabelVotes votes, int threads) = turn.OnDevice(device =>
                (Segmenter.Label(device, scan, voters.Subjects, voters.Options, null, turn.Stop), device.Threads)
            );
            var report = new LabelReport(image, votes, names, voters.Reported(all)) { InputsHash = hash };
            report.WarnOf(run);
            folder.Clear();
            folder.Write(report, withLabels: true, Probabilities, threads, run.Warnings);
            return ScanOutcome.Read(row, FolderOf(row), hash)
                ?? throw new IOException($"{FolderOf(row)}: another program changed the results");
        }
        catch (InputException fault) when (!fault.IsOfDevice && !voters.Inputs.Contains(fault.Input))
        {
            // The file may only be out of reach, so an earlier run's results stay for when it is back.
            run.Warnings.Add(fault.Message + (Directory.Exists(FolderOf(row)) ? "; its folder keeps an earlier run's files" : ""));
            return ScanOutcome.Failed(row, FolderOf(row), InputException.ForReport(fault.Message));
        }
    }

    /// <summary>By the grids of a sample of the table. A scan that cannot be read is reported in its own turn.</summary>
    private Scheduler Schedule(Device device, IReadOnlyList<SubjectRow> rows, VoterFiles voters)
    {
        static Grid[] GridOf(SubjectRow row)
        {
            try
            {
                return [ImageFile.ReadHeader(row.Image).Grid];
            }
            catch (InputException)
            {
                return [];
            }
        }

        static Grid? Largest(IReadOnlyList<SubjectRow> of) =>
            of.Where((_, i) => i % (1 + of.Count / 50) == 0).SelectMany(GridOf).MaxBy(grid => grid.Count);
        Grid voter = Largest(voters.Rows)!;
        return new(
            [device],
            voters.Options.Workload(device, rows.Count, Largest(rows) ?? voter, voter, voters.Rows.Length, Voters.Channels.Count),
            Memory
        );
    }

    private string FolderOf(SubjectRow row) => Path.Combine(Out, "scans", row.Folder);
}
