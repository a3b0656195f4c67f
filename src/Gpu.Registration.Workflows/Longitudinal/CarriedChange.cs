namespace Gpu.Registration.Workflows;

/// <summary>The last part of a longitudinal atlas: each person's change, carried into the common space by their warp, and the cohort's tables.</summary>
/// <param name="folder">Of the atlas, whose warps and report are written.</param>
/// <param name="plan">Its people.</param>
/// <param name="rows">The same as its subjects.</param>
/// <param name="device">For resampling.</param>
internal sealed class CarriedChange(string folder, PeoplePlan plan, IReadOnlyList<SubjectRow> rows, Device device)
{
    private const string RateFile = "rate.nii.gz",
        TableFile = "change.csv";

    /// <summary>It is written last, so the maps are whole and those of the present warps while it is there.</summary>
    private string Table => Path.Combine(folder, TableFile);

    /// <summary>Before the warps or the reviews change.</summary>
    public void Outdate() => File.Delete(Table);

    /// <summary>Writes what is missing. The tables follow the rows' present columns.</summary>
    public void Complete(CancellationToken cancellation)
    {
        (PersonRow Person, SubjectRow Row)[] people = [.. plan.People.Zip(rows)];
        HashSet<string> members = AtlasReport.MembersIn(folder);
        PersonRow[] averaged =
        [
            .. people.Where(one => members.Contains(one.Row.Id) && HasSoundRate(folder, one.Person, one.Row)).Select(one => one.Person),
        ];
        if (!File.Exists(Table) || (averaged.Length > 0 && !File.Exists(Path.Combine(folder, RateFile))))
            WriteMaps(averaged, cancellation);
        string[] others = [.. rows[0].Others.Select(cell => cell.Key)];
        TableWriter.Write(
            Path.Combine(folder, "people.csv"),
            [
                "id",
                "visits",
                "years",
                "image",
                "change_verdict",
                .. others.Select(name => Renamed(name, "visits", "years", "change_verdict")),
            ],
            people.Select(one =>
                (IEnumerable<object?>)
                    [
                        one.Person.Id,
                        one.Person.Visits.Count,
                        one.Person.Span,
                        File.Exists(Path.Combine(folder, RateOf(one.Person))) ? RateOf(one.Person) : null,
                        PeoplePlan.VerdictOn(folder, one.Person)?.Word,
                        .. one.Row.Others.Select(cell => cell.Value),
                    ]
            )
        );
        TableWriter.Write(
            Table,
            ["person", "id", .. ChangeReport.Columns],
            people.Where(one => one.Row.Review != Review.Exclude).SelectMany(one => Volumes(one.Person))
        );
    }

    public static bool IsComplete(string folder) => File.Exists(Path.Combine(folder, TableFile));

    /// <summary>Whether a person's rate counts in the mean and in a study.</summary>
    public static bool HasSoundRate(string folder, PersonRow person, SubjectRow row) =>
        person.Span > 0
        && PeoplePlan.VerdictOn(folder, person) is { } verdict
        && (verdict.Grade == Grade.Good || row.Review == Review.Accept);

    public static string RateOf(PersonRow person) => $"subjects/{person.Folder}/{RateFile}";

    private static string Renamed(string column, params string[] taken) =>
        taken.Contains(column.ToLowerInvariant()) ? column + "_given" : column;

    private IEnumerable<IEnumerable<object?>> Volumes(PersonRow person)
    {
        if (PeoplePlan.VerdictOn(folder, person) is null)
            return [];
        var own = IO.Table.Read(Path.Combine(PeoplePlan.FolderOf(folder, person), "change.csv"), ChangeReport.Columns);
        // Each region has a row for every visit in turn.
        return own.Rows.Select((row, i) => (IEnumerable<object?>)[person.Id, person.Visits[i % person.Visits.Count].Id, .. row.Cells]);
    }

    private void WriteMaps(PersonRow[] averaged, CancellationToken cancellation)
    {
        var mean = new MeanRate([.. averaged.Select(person => person.Span!.Value)]);
        foreach ((PersonRow person, SubjectRow row) in plan.People.Zip(rows))
        {
            cancellation.ThrowIfCancellationRequested();
            string file = AtlasWriter.SubjectFile(folder, row, AtlasWriter.SubjectFiles[0]);
            if (PeoplePlan.VerdictOn(folder, person) is null || !File.Exists(file))
                continue;
            var warp = (DisplacementField)TransformFile.Read(file);
            if (Carry(person, warp) is { } rate && averaged.Contains(person))
                mean.Add(rate, Carried(person, ChangeFolder.ImageName("compared"), warp), person.Span!.Value);
        }

        File.Delete(Path.Combine(folder, RateFile));
        if (mean.Image is { } image)
            Save(RateFile, image);
    }

    private Image Carried(PersonRow person, string name, DisplacementField warp)
    {
        Image own = ImageFile.Read(Path.Combine(PeoplePlan.FolderOf(folder, person), name));
        return Resampler.ResampleAndFill(device, own, warp.Grid, [warp], Interpolation.Linear, 0);
    }

    /// <summary>Writes a person's maps, and returns their rate; null without different times.</summary>
    private Image? Carry(PersonRow person, DisplacementField warp)
    {
        double[]? slope = person.Span > 0 ? Trend.SlopeWeights(person.Years!) : null;
        var rate = new Image(warp.Grid);
        foreach ((int i, SubjectRow visit) in person.Visits.Index())
        {
            Image carried = Carried(person, ChangeFolder.OfVisit(i, ChangeFolder.ImageName("log-jacobian")), warp);
            Save($"visits/{visit.Folder}/log-jacobian.nii.gz", carried);
            for (int voxel = 0; slope is not null && voxel < rate.Voxels.Length; voxel++)
                rate.Voxels[voxel] += (float)(100 * slope[i]) * carried.Voxels[voxel];
        }

        if (slope is not null)
            Save(RateOf(person), rate);
        return slope is null ? null : rate;
    }

    private void Save(string name, Image image) =>
        ImageFile.Save(Path.Combine(folder, name), StoredImage.Of([image]), new(device.Threads, IsInterpolated: true));
}
