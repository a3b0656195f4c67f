namespace Gpu.Registration.IO;

/// <summary>A subject's files, as full paths, and the table's other cells by column.</summary>
internal sealed record SubjectRow(string Id, string Image, string? Labels = null, string? Mask = null)
{
    /// <summary>The id as a folder name that is safe and unique on every common file system.</summary>
    public string Folder { get; init; } = "";

    public IReadOnlyList<KeyValuePair<string, string>> Others { get; init; } = [];

    /// <summary>The further images, by channel; null for one that the subject lacks.</summary>
    public IReadOnlyList<string?> Channels { get; init; } = [];

    public string? Other(string column) => Others.FirstOrDefault(cell => cell.Key.Equals(column, StringComparison.OrdinalIgnoreCase)).Value;

    public Review Review => ReviewColumn.In(Others);

    public AtlasSubject ToSubject(ICollection<string>? warnings = null) =>
        new(Id, () => ImageFile.Read(Image, null, warnings))
        {
            ReadChannels = [.. Channels.Select(path => path is null ? null : (Func<Image>)(() => ImageFile.Read(path, null, warnings)))],
            ReadMask = Mask is null ? null : () => ImageFile.Read(Mask, null, warnings),
            ReadLabels = Labels is null ? null : () => ImageFile.ReadLabels(Labels, null, warnings),
            Group = Other("group") is { Length: > 0 } group ? group : null,
            Review = Review,
        };
}

/// <summary>Lists a cohort, from a table or from file names.</summary>
internal static class SubjectTable
{
    private static readonly string[] Known = ["id", "image", "labels", "mask"];

    public static IReadOnlyList<SubjectRow> Read(
        string path,
        ICollection<string>? warnings = null,
        IReadOnlyList<string>? channels = null
    ) => Read(Table.Read(path, "image"), warnings, channels ?? []);

    /// <summary>The numbers in one of the other columns.</summary>
    /// <exception cref="InputException">There is no such column, or a cell is no number. It is laid at the option that named the column.</exception>
    public static double[] Numbers(IReadOnlyList<SubjectRow> rows, string column, string option)
    {
        InputException.Require(
            rows.Any(row => row.Other(column) is not null),
            option,
            $"the subjects have no column '{InputFile.Excerpt(column)}'"
                + string.Concat(
                    rows.Take(1)
                        .SelectMany(row => row.Others)
                        .Select((cell, i) => (i == 0 ? "; they have " : ", ") + InputFile.Excerpt(cell.Key))
                )
        );
        IEnumerable<TableRow> cells = rows.Select(
            (row, i) => new TableRow(i + 1, [row.Other(column) ?? ""]) { Name = $"subject {row.Id}" }
        );
        return [.. Table.Of(option, [column], cells).Numbers(column).Select(numbers => numbers[0])];
    }

    /// <summary>A subject for each row, in turn.</summary>
    public static IReadOnlyList<SubjectRow> Read(Table table, ICollection<string>? warnings, IReadOnlyList<string> channels)
    {
        foreach (string channel in channels)
            InputException.Require(
                table.Column(channel) >= 0 && !Array.Exists(Known, name => table.Column(name) == table.Column(channel)),
                table.Path,
                $"it has no column '{channel}' of further images; its columns are {string.Join(", ", table.Columns.Select(InputFile.Excerpt))}"
            );
        table.WarnOfEncoding(warnings);
        ReviewColumn.WarnOfOtherWords(table, warnings);
        string[] images = [.. table.Rows.Select(row => table.File(row, "image") ?? throw table.Fault(row, "the column image is empty"))],
            ids = table.Ids(Names.OfFiles(images));
        string? Channel(TableRow row, string column) => Table.IsBlank(table.Cell(row, column)) ? null : table.File(row, column);
        return WithFolders([
            .. table.Rows.Select(
                (row, i) =>
                    new SubjectRow(ids[i], images[i], table.File(row, "labels"), table.File(row, "mask"))
                    {
                        Channels = [.. channels.Select(channel => Channel(row, channel))],
                        Others = table.Others(row, Known.Concat(channels)),
                    }
            ),
        ]);
    }

    public static IReadOnlyList<SubjectRow> OfImages(IEnumerable<string> images)
    {
        string[] paths =
        [
            .. images
                .SelectMany(image => IsList(image) ? Listed(image) : [image])
                .Select(image => image.Length == 0 ? throw new InputException("''", "this is not a file name") : Path.GetFullPath(image)),
        ];
        return WithFolders([.. Names.OfFiles(paths).Zip(paths, (id, path) => new SubjectRow(id, path))]);
    }

    private static bool IsList(string path) => Path.GetExtension(path).ToUpperInvariant() is ".TXT" or ".LST" or ".LIST";

    /// <summary>A text file with one path a line, relative to itself. Blank lines, and those that start with #, are passed over.</summary>
    private static string[] Listed(string path) => InputFile.Read(path, () =>
        {
            // Windows' "Copy as path" adds quotes.
            string[] lines =
            [
                .. TextFile
                    .Read(path)
                    .ReplaceLineEndings("\n")
                    .Split('\n')
                    .Select(line => line.Trim().Trim('\u200b').Trim('"'))
                    .Where(line => line is not ("" or ['#', ..])),
            ];
            InputFile.Require(lines.Length > 0, "it lists no image");
            return Array.ConvertAll(lines, line => TextFile.Resolve(path, line));
        });

    public static SubjectRow[] WithFolders(List<SubjectRow> rows) =>
        [.. rows.Zip(Names.Folders(rows.ConvertAll(row => row.Id)), (row, folder) => row with { Folder = folder })];
}
