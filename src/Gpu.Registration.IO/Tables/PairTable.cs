namespace Gpu.Registration.IO;

/// <summary>A pair's files as full paths, the name of its result folder, and the table's other cells by column.</summary>
internal sealed record PairRow(string Id, string Folder, string Fixed, string Moving)
{
    public string? FixedMask { get; init; }

    public string? MovingMask { get; init; }

    public string? Initial { get; init; }

    public IReadOnlyList<KeyValuePair<string, string>> Others { get; init; } = [];

    public Review Review => ReviewColumn.In(Others);
}

/// <summary>Lists pairs of images from a table.</summary>
internal static class PairTable
{
    private static readonly string[] Known = ["id", "fixed", "moving", "fixed_mask", "moving_mask", "initial"];

    /// <param name="path">The table. Its paths are relative to itself.</param>
    /// <param name="commonFixed">The fixed image of the rows that name none.</param>
    /// <param name="commonMask">That image's mask.</param>
    /// <param name="warnings">Gets doubts about the table's encoding.</param>
    public static IReadOnlyList<PairRow> Read(string path, string? commonFixed, string? commonMask, ICollection<string>? warnings = null)
    {
        var table = Table.Read(path, commonFixed is null ? ["fixed", "moving"] : ["moving"]);
        table.WarnOfEncoding(warnings);
        ReviewColumn.WarnOfOtherWords(table, warnings);
        PairRow[] pairs =
        [
            .. table.Rows.Select(row => new PairRow(
                "",
                "",
                table.File(row, "fixed") ?? commonFixed ?? throw table.Fault(row, "the column fixed is empty"),
                table.File(row, "moving") ?? throw table.Fault(row, "the column moving is empty")
            )
            {
                FixedMask = table.File(row, "fixed_mask") ?? (table.File(row, "fixed") is null ? commonMask : null),
                MovingMask = table.File(row, "moving_mask"),
                Initial = table.File(row, "initial"),
                Others = table.Others(row, Known),
            }),
        ];
        string[] ids = table.Ids(DefaultIds(pairs)),
            folders = Names.Folders(ids);
        return [.. pairs.Select((pair, i) => pair with { Id = ids[i], Folder = folders[i] })];
    }

    /// <summary>MOVING-to-FIXED, so that a pair keeps its folder when rows are added or sorted.</summary>
    private static string[] DefaultIds(PairRow[] pairs)
    {
        string[] paths = [.. pairs.SelectMany(pair => new[] { pair.Fixed, pair.Moving }).Distinct()];
        Dictionary<string, string> names = paths.Zip(Names.OfFiles([.. paths.Select(Path.GetFullPath)])).ToDictionary();
        return Names.Distinct(pairs.Select(pair => $"{names[pair.Moving]}-to-{names[pair.Fixed]}"));
    }
}
