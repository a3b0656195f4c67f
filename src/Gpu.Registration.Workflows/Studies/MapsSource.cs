namespace Gpu.Registration.Workflows;

/// <summary>A table of maps in one space.</summary>
internal sealed class MapsSource : StudySource
{
    private readonly JobRun run;

    public MapsSource(string path, JobRun run)
    {
        (this.run, Table) = (run, Table.Read(path, "image"));
        Candidates =
        [
            .. SubjectTable
                .Read(Table, run.Warnings, [])
                .Zip(Table.Rows, (row, cells) => new Candidate(row, cells, row.Review == Review.Exclude ? StudyCohort.Excluded : null)),
        ];
    }

    public override Quantity Quantity { get; } = new("values", "the maps' values", "");

    public override Table Table { get; }

    public override IReadOnlyList<Candidate> Candidates { get; }

    public override int FloatsToRead => Candidates.Any(one => one.Row.Mask is not null) ? 9 : 3;

    public override Grid Check(IReadOnlyList<SubjectRow> rows)
    {
        if (rows.GroupBy(row => row.Image).FirstOrDefault(same => same.Count() > 1) is { } twice)
            throw new InputException(Table.Path, $"it lists {twice.Key} twice, and one map cannot count as two subjects");
        Grid[] grids = [.. rows.Select(row => ImageFile.ReadHeader(row.Image).Grid)];
        foreach (string mask in rows.Select(row => row.Mask).OfType<string>().Distinct())
            _ = ImageFile.ReadHeader(mask);
        // Of three, two agree, so that the odd one is named even if it is the first.
        Grid usual = grids.Length < 3 || grids[0].Matches(grids[1]) ? grids[0] : grids[2];
        foreach ((SubjectRow row, Grid grid) in rows.Zip(grids))
            StudyReader.RequireGrid(grid, row.Image, usual);
        return usual;
    }

    public override StudySubject Subject(SubjectRow row) => new(row.Id, () =>
        {
            (Image map, Image? mask) = (run.Read(row.Image), row.Mask is null ? null : run.Read(row.Mask));
            return device => mask is null ? map : AtlasMaps.HideInPlace(device, map, [], map.Grid, mask);
        });
}
