namespace Gpu.Registration.Workflows;

/// <summary>The last part of a longitudinal atlas: each person's change, carried into the common space by their warp, and the cohort's tables.</summary>
/// <param name="folder">Of the atlas, whose warps and report are written.</param>
/// <param name="plan">Its people.</param>
/// <param name="rows">The same as its subjects.</param>
/// <param name="device">For resampling.</param>
internal sealed class CarriedChange(string folder, PeoplePlan plan, IReadOnlyList<SubjectRow> rows, Device device)
{
    private const string RateFile = "rate.nii.gz";

    /// <summary>It is written last, so the maps are whole and those of the present warps while it is there.</summary>
    private string Table => Path.Combine(folder, "change.csv");

    /// <summary>Before the warps change.</summary>
    public void Outdate() => File.Delete(Table);

    /// <summary>Writes what is missing. The tables follow the rows' present columns.</summary>
    public void Complete(CancellationToken cancellation)
    {
        if (!File.Exists(Table))
            WriteMaps(cancellation);
        string[] others = [.. rows[0].Others.Select(cell => cell.Key)];
        (PersonRow Person, SubjectRow Row)[] people = [.. plan.People.Zip(rows)];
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
                        one.Person.Years?.Max() - one.Person.Years?.Min(),
                        File.Exists(Path.Combine(folder, RateOf(one.Person))) ? RateOf(one.Person) : null,
                        PeoplePlan.VerdictOn(folder, one.Person)?.Word,
                        .. one.Row.Others.Select(cell => cell.Value),
                    ]
            )
        );
        TableWriter.Write(Table, ["person", "id", .. ChangeReport.Columns], plan.People.SelectMany(Volumes));
    }

    private static string RateOf(PersonRow person) => $"subjects/{person.Folder}/{RateFile}";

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

    private void WriteMaps(CancellationToken cancellation)
    {
        HashSet<string> members = AtlasReport.MembersIn(folder);
        (Image? mean, int count) = (null, 0);
        foreach ((PersonRow person, SubjectRow row) in plan.People.Zip(rows))
        {
            cancellation.ThrowIfCancellationRequested();
            string warp = AtlasWriter.SubjectFile(folder, row, AtlasWriter.SubjectFiles[0]);
            if (PeoplePlan.VerdictOn(folder, person) is not { } verdict || !File.Exists(warp))
                continue;
            Image? rate = Carry(person, (DisplacementField)TransformFile.Read(warp));
            if (rate is null || !members.Contains(row.Id) || (verdict.Grade != Grade.Good && row.Review != Review.Accept))
                continue;
            mean ??= new(rate.Grid);
            count++;
            for (int i = 0; i < rate.Voxels.Length; i++)
                mean.Voxels[i] += (rate.Voxels[i] - mean.Voxels[i]) / count;
        }

        File.Delete(Path.Combine(folder, RateFile));
        if (mean is not null)
            Save(RateFile, mean);
    }

    /// <summary>Writes a person's maps, and returns their rate; null without different times.</summary>
    private Image? Carry(PersonRow person, DisplacementField warp)
    {
        double[]? slope = person.Years is { } years && years.Max() > years.Min() ? Trend.SlopeWeights(years) : null;
        var rate = new Image(warp.Grid);
        foreach ((int i, SubjectRow visit) in person.Visits.Index())
        {
            string own = Path.Combine(PeoplePlan.FolderOf(folder, person), ChangeFolder.OfVisit(i, ChangeFolder.ImageName("log-jacobian")));
            Image carried = Resampler.ResampleAndFill(device, ImageFile.Read(own), warp.Grid, [warp], Interpolation.Linear, 0);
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
