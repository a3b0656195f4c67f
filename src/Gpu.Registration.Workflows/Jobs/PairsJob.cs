using System.Collections.Concurrent;

namespace Gpu.Registration.Workflows;

/// <summary>
/// Registers the pairs of a table in one process, as <c>gpureg register --pairs</c> does. Each gets a result folder under pairs/,
/// and summary.csv and review.html list the verdicts. The same job again registers only what is missing or has changed.
/// </summary>
public sealed class PairsJob
{
    /// <summary>A table with the columns fixed and moving and, optionally, id, fixed_mask, moving_mask, initial, review and others.</summary>
    public required string Pairs { get; init; }

    /// <summary>The folder for the results.</summary>
    public required string Out { get; init; }

    /// <summary>The fixed image of the rows that name none, such as a template.</summary>
    public string? Fixed { get; init; }

    /// <summary>The mask of <see cref="Fixed"/>.</summary>
    public string? FixedMask { get; init; }

    /// <inheritdoc cref="RegisterJob.Method"/>
    public RegistrationMethod Method { get; init; } = new LnccMethod();

    /// <inheritdoc cref="RegisterJob.Quality"/>
    public Quality Quality { get; init; } = Quality.Balanced;

    /// <inheritdoc cref="RegisterJob.Linear"/>
    public LinearModel? Linear { get; init; }

    /// <inheritdoc cref="RegisterJob.Search"/>
    public SearchMode Search { get; init; }

    /// <inheritdoc cref="RegistrationOptions.Symmetric"/>
    public bool Symmetric { get; init; }

    /// <inheritdoc cref="RegisterJob.Decisions"/>
    public string? Decisions { get; init; }

    /// <inheritdoc cref="RegisterJob.Uncompressed"/>
    public bool Uncompressed { get; init; }

    /// <summary>The megabytes that limit how many pairs run at once, and the level for large volumes. By default half the machine's.</summary>
    public int? Memory { get; init; }

    /// <inheritdoc cref="RegisterJob.FitMemory"/>
    public bool FitMemory { get; init; }

    /// <inheritdoc cref="RegisterJob.Placement"/>
    public ImagePlacement? Placement { get; init; }

    private string Summary => Path.Combine(Out, "summary.csv");

    /// <summary>Registers every pair. One whose files cannot be used does not stop the others: see <see cref="PairOutcome.Failure"/>.</summary>
    /// <exception cref="InputException">The table or a setting cannot be used.</exception>
    public IReadOnlyList<PairOutcome> Run(RunOptions? options = null) => JobRun.WithFallback(options, Run);

    private IReadOnlyList<PairOutcome> Run(JobRun run)
    {
        MethodText.RefuseSettingsOfOnePair(Method, "a table");
        InputException.Require(
            FixedMask is null || Fixed is not null,
            "--fixed-mask",
            "with --pairs it needs --fixed; or use the column fixed_mask"
        );
        IReadOnlyList<PairRow> rows = PairTable.Read(Pairs, Fixed, FixedMask, run.Warnings);
        RegisterJob[] jobs = [.. rows.Select(row => JobOf(row, null))];
        jobs[0].Check();
        Decision[] decisions = RegistrationReport.DecisionsIn(Decisions, run);
        // Pairs run in any order, so none may read what another writes.
        Outputs.Check(
            jobs.SelectMany(job => new ResultFolder(job.Out, Uncompressed).Touched(0))
                .Append(Summary)
                .Append(Path.Combine(Out, ReviewPage.FileName)),
            jobs.SelectMany(job => job.Inputs.Append(job.Initial)).Append(Pairs).Distinct()
        );

        using var hold = FolderLock.Take(Out);
        Device opened = run.OpenDeviceForMany();
        PairImages[] images = ImagesOf(jobs, opened, run);
        using var scheduler = new Scheduler([opened], MemoryEstimate.OfPairs(opened, rows.Count, SampleSizes(images)), Memory);
        run.Say($"{rows.Count} pair(s), {scheduler.AtOnce} at a time");
        File.Delete(Summary);
        File.Delete(Path.Combine(Out, ReviewPage.FileName));
        var outcomes = new PairOutcome[rows.Count];
        var hashes = new ConcurrentDictionary<string, string>();
        (int finished, int kept) = (0, 0);
        scheduler.Run(
            rows.Count,
            (i, turn) =>
            {
                string hash = InputsHash(rows[i], images[i], decisions, hashes);
                PairOutcome? earlier = PairOutcome.Read(rows[i], jobs[i].Out, hash);
                outcomes[i] = earlier ?? Register(rows[i], images[i], hash, decisions, opened, turn, run);
                if (earlier is not null && !File.Exists(Pictures(rows[i])))
                    PairTables.DrawFromFiles(earlier, Pictures(rows[i]));
                lock (outcomes)
                {
                    kept += earlier is null ? 0 : 1;
                    run.Report("registering pairs", (double)++finished / rows.Count);
                }
            },
            run.Cancellation
        );

        PairTables.WritePage(Out, outcomes);
        PairTables.WriteCsv(Summary, outcomes);
        if (outcomes.Select(pair => pair.Release).OfType<string>().CountBy(release => release).ToArray() is { Length: > 1 } releases)
            run.Warnings.Add(
                $"{Out} mixes the results of several releases ({string.Join(", ", releases.Select(one => $"{one.Value} from {one.Key}"))}), "
                    + "whose differences can pass for anatomy; see the column release, and use a new folder to register all alike"
            );
        run.Conclude(
            $"done in {Durations.Text(run.Seconds)}{(kept > 0 ? $", with {kept} pair(s) from an earlier run" : "")}: {Summary}; open {Path.Combine(Out, ReviewPage.FileName)}",
            Verdict.Worst(outcomes.Select(pair => ($"pair {pair.Id}", pair.Verdict, pair.Review, pair.Failure is null)))
        );
        return outcomes;
    }

    /// <summary>The pairs that need a coarser level share one, which stays when the run is resumed.</summary>
    private PairImages[] ImagesOf(RegisterJob[] jobs, Device device, JobRun run)
    {
        Func<string, string> place = ImagePlacement.For(Placement, jobs.SelectMany(job => job.Inputs));
        PairImages[] pairs = Array.ConvertAll(jobs, job => new PairImages(job.Inputs, place));
        if (PairImages.LevelOf(pairs, jobs[0], device, run, WorkingLevel.In(Out)) is not { } level)
            return pairs;
        WorkingLevel.Keep(Out, level);
        return Array.ConvertAll(pairs, pair =>
            FitMemory || new WorkingLevel(pair.Names).HasLarge(pair.Names) ? pair with { Level = level } : pair
        );
    }

    private PairOutcome Register(PairRow row, PairImages images, string hash, Decision[] decisions, Device any, Turn turn, JobRun all)
    {
        RegisterJob job = JobOf(row, hash);
        using var run = new JobRun(
            new()
            {
                Device = all.Options.Device,
                Threads = all.Options.Threads,
                Cancellation = turn.Stop,
                OnWarning = warning => all.Warn([warning], $"pair {row.Id}"),
            }
        );
        using var hold = FolderLock.Take(job.Out);
        try
        {
            job.Run(images, run, any, decisions, turn.OnDevice);
            return PairOutcome.Read(row, job.Out, hash) ?? throw new IOException($"{job.Out}: another program changed the results");
        }
        catch (InputException fault) when (!fault.IsOfDevice)
        {
            // What an earlier run left there belongs to other inputs.
            new ResultFolder(job.Out).DeleteReports();
            run.Warnings.Add(fault.Message);
            return PairOutcome.Failed(row, job.Out, InputException.ForReport(fault.Message));
        }
    }

    private string Pictures(PairRow row) => Path.Combine(Out, ReviewPictures.FileOf(row.Folder));

    private RegisterJob JobOf(PairRow row, string? hash) =>
        new()
        {
            Fixed = row.Fixed,
            Moving = row.Moving,
            FixedMask = row.FixedMask,
            MovingMask = row.MovingMask,
            Initial = row.Initial,
            Out = Path.Combine(Out, "pairs", row.Folder),
            Method = Method,
            Quality = Quality,
            Linear = Linear,
            Search = Search,
            Symmetric = Symmetric,
            Decisions = Decisions,
            Uncompressed = Uncompressed,
            Memory = Memory,
            FitMemory = FitMemory,
            InputsHash = hash,
            PicturesFile = Pictures(row),
        };

    /// <summary>Of all that shapes a pair's result. A template that many pairs share is read once.</summary>
    private string InputsHash(PairRow row, PairImages images, Decision[] decisions, ConcurrentDictionary<string, string> known) =>
        Fingerprint.OfWords([
            .. images.Names.Select(path => path is null ? null : known.GetOrAdd(images.AtLevel(path), Fingerprint.OfImage)),
            row.Initial is null ? null : Fingerprint.OfTransform(row.Initial),
            $"{Method.Name} {Quality} {Linear} {Search}{(Symmetric ? " symmetric" : "")}{(Uncompressed ? " uncompressed" : "")}",
            .. Fingerprint.Words(Method, decisions),
        ]);

    /// <summary>The sizes of a sample of the table. A pair that cannot be read is reported in its own turn.</summary>
    private IEnumerable<JobSize> SampleSizes(PairImages[] pairs)
    {
        JobSize[] Of(PairImages pair)
        {
            try
            {
                (Grid fixedGrid, Grid moving) = (
                    ImageFile.ReadHeader(pair.AtLevel(pair.Names[0]!)).Grid,
                    ImageFile.ReadHeader(pair.AtLevel(pair.Names[1]!)).Grid
                );
                bool hasMask = (pair.Names[2] ?? pair.Names[3]) is not null;
                var size = new JobSize(fixedGrid.Count, fixedGrid, moving, Method, Quality);
                return [size with { HasMask = hasMask, Search = Search, IsSymmetric = Symmetric }];
            }
            catch (InputException)
            {
                return [];
            }
        }

        return pairs.Where((_, i) => i % (1 + pairs.Length / 50) == 0).SelectMany(Of);
    }
}
