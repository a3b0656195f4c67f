namespace Gpu.Registration.Workflows;

/// <summary>The first part of a longitudinal atlas: each person's change, whose template then stands for them in the cohort.</summary>
/// <param name="folder">The atlas's.</param>
/// <param name="plan">Who is measured.</param>
/// <param name="run">For messages.</param>
internal sealed class PeopleStage(string folder, PeoplePlan plan, JobRun run)
{
    /// <summary>What the host holds for each voxel of a scan, from its reading to the end of the writing.</summary>
    private const int HostBytes = 7 * sizeof(float);

    private string WorkFolder => AtlasFolder.WorkspaceOf(folder).Folder;

    /// <summary>Measures those who are left, and gives a row for each person.</summary>
    /// <exception cref="InputException">The folder was started with other people, or one of them cannot be measured.</exception>
    public SubjectRow[] Run(AtlasJob job, IReadOnlyList<Device> devices)
    {
        (PeoplePlan? earlier, bool hasAtlas) = (PeoplePlan.In(folder), File.Exists(Path.Combine(folder, AtlasManifest.FileName)));
        InputException.Require(earlier is not null || !hasAtlas, folder, "it holds an atlas that was started without --person");
        // One who could not be measured has left nothing that mended files would contradict.
        string[] changed = [.. earlier is null ? [] : plan.ChangedSince(earlier).Where(id => hasAtlas || HasResults(earlier, id))];
        InputException.Require(
            changed.Length == 0,
            folder,
            $"it was started with other visits, times or settings for {changed.Length} of the people, first {changed.FirstOrDefault()}; "
                + "undo that, or choose another folder"
        );
        plan.Save(folder);
        // Once the atlas has begun, one who was left out stays so, and only a lost report is made again.
        bool IsPending(int i) => !IsMeasured(i) && (!hasAtlas || File.Exists(RowOf(plan.People[i]).Image));
        int[] pending = [.. Enumerable.Range(0, plan.People.Count).Where(IsPending)];
        if (pending.Length > 0)
            Measure(pending, job, devices);
        foreach (PersonRow person in plan.People.Where(person => !person.IsExcluded))
            run.Warn(PeoplePlan.WarningsOn(folder, person), $"person {person.Id}");
        return [.. plan.People.Select(RowOf)];
    }

    /// <summary>Leaves a person's results, or the reason why there are none.</summary>
    public void Measure(int index, Device device, CancellationToken cancellation)
    {
        PersonRow person = plan.People[index];
        if (IsMeasured(index))
            return;
        using var own = new JobRun(new() { Device = run.Options.Device, Cancellation = cancellation });
        try
        {
            ChangeJob job = plan.JobOf(folder, person);
            ChangeMeter.ValidateCount(job.Images.Count);
            job.Run(own, device);
        }
        catch (InputException fault) when (!fault.IsOfDevice)
        {
            AtomicFile.WriteText(FailureFile(index), fault.Message);
        }
    }

    private bool HasResults(PeoplePlan earlier, string id) =>
        earlier.People.Any(person => person.Id == id && Directory.Exists(PeoplePlan.FolderOf(folder, person)));

    private string FailureFile(int index) => Path.Combine(WorkFolder, Invariant($"person-{index}.failure"));

    private bool IsMeasured(int index) =>
        plan.People[index].Visits.Count == 1 || File.Exists(Path.Combine(PeoplePlan.FolderOf(folder, plan.People[index]), "report.json"));

    /// <summary>Whether a person's report is there, by listings, which a network file system does not answer from a stale cache.</summary>
    private bool IsListed(PersonRow person) =>
        Directory
            .CreateDirectory(Path.Combine(folder, PeoplePlan.FolderName))
            .EnumerateDirectories()
            .Any(own => own.Name == person.Folder && own.EnumerateFiles("report.json").Any());

    private void Measure(int[] pending, AtlasJob job, IReadOnlyList<Device> devices)
    {
        run.Say($"measuring the change of {pending.Length} people with several visits");
        Directory.CreateDirectory(WorkFolder);
        Array.ForEach(pending, i => File.Delete(FailureFile(i)));
        if (!job.SkipFailed)
            RequireHeaders();
        (int done, HashSet<int> died) = (0, []);
        void Done(int person)
        {
            lock (pending)
                run.Report("each person's change", (double)++done / pending.Length);
        }

        if (job.Slurm is { } slurm)
        {
            var tasks = new SlurmWork("people", ["--round", "0", "--people"], i => plan.People[i].Id)
            {
                IsDone = i => IsListed(plan.People[i]) || File.Exists(FailureFile(i)),
                GiveUp = (i, cause) =>
                {
                    died.Add(i);
                    AtomicFile.WriteText(FailureFile(i), cause);
                },
            };
            new SlurmExecutor(folder, [], slurm, run).Begin().Run(tasks, pending, Done);
        }
        else
        {
            using var scheduler = new Scheduler(devices, Workload(pending), job.Memory);
            scheduler.Run(
                pending.Length,
                (i, turn) =>
                    Done(
                        turn.OnDevice(device =>
                        {
                            Measure(pending[i], device, turn.Stop);
                            return pending[i];
                        })
                    ),
                run.Cancellation
            );
        }

        foreach (int i in pending.Where(i => !IsMeasured(i)))
        {
            (string who, string cause) = ($"person {plan.People[i].Id}", File.ReadAllText(FailureFile(i)));
            // A finished atlas could not give them another try.
            InputException.Require(!died.Contains(i), who, $"{cause}; mend that and give the same command again");
            InputException.Require(
                job.SkipFailed || plan.People[i].IsExcluded,
                who,
                $"{cause}; mend that and give the same command again, or add --skip-failed"
            );
            run.Warnings.Add($"{who} was left out: {cause}");
        }
    }

    /// <summary>So that a missing file does not stop the run an hour into it.</summary>
    private void RequireHeaders()
    {
        foreach (SubjectRow visit in plan.People.Where(person => !person.IsExcluded).SelectMany(person => person.Visits))
        {
            foreach (string path in visit.Channels.Concat([visit.Image, visit.Labels, visit.Mask]).OfType<string>())
                _ = ImageFile.ReadHeader(path);
        }
    }

    private Workload Workload(int[] pending)
    {
        PersonRow largest = pending.Select(i => plan.People[i]).MaxBy(person => person.Visits.Count)!;
        long voxels,
            scans = largest.Visits.Count * (1L + largest.Visits[0].Channels.Count);
        try
        {
            voxels = ImageFile.ReadHeader(largest.Visits[0].Image).Grid.Count;
        }
        catch (InputException)
        {
            // It is reported in its own turn. Until then, a large scan is assumed.
            voxels = 256 * 256 * 256;
        }

        return new(pending.Length, ChangeMeter.DeviceBytes(voxels, scans), HostBytes * voxels * scans);
    }

    private SubjectRow RowOf(PersonRow person)
    {
        SubjectRow only = person.Visits[0] with { Id = person.Id, Folder = person.Folder, Others = person.Others };
        string? Made(Func<SubjectRow, string?> from, string stem, int channel = 0) =>
            person.Visits.Any(visit => from(visit) is not null)
                ? Path.Combine(PeoplePlan.FolderOf(folder, person), ChangeFolder.ImageName(stem, channel))
                : null;
        return person.Visits.Count == 1
            ? only
            : only with
            {
                Image = Made(visit => visit.Image, "template")!,
                Labels = Made(visit => visit.Labels, "labels"),
                Mask = Made(visit => visit.Mask, "mask"),
                Channels = [.. only.Channels.Select((_, c) => Made(visit => visit.Channels[c], "template", c + 1))],
            };
    }
}
