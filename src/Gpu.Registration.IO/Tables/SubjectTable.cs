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

    public AtlasSubject ToSubject(ICollection<string>? warnings = null) =>
        new(Id, () => ImageFile.Read(Image, null, warnings))
        {
            ReadChannels = [.. Channels.Select(path => path is null ? null : (Func<Image>)(() => ImageFile.Read(path, null, warnings)))],
            ReadMask = Mask is null ? null : () => ImageFile.Read(Mask, null, warnings),
            ReadLabels = Labels is null ? null : () => ImageFile.ReadLabels(Labels, null, warnings),
        };
}

/// <summary>Lists a cohort, from a table or from file names.</summary>
internal static class SubjectTable
{
    private static readonly string[] Known = ["id", "image", "labels", "mask"];

    public static IReadOnlyList<SubjectRow> Read(string path, ICollection<string>? warnings = null, IReadOnlyList<string>? channels = null)
    {
        var table = Table.Read(path, "image");
        channels ??= [];
        foreach (string channel in channels)
            InputException.Require(
                table.Column(channel) >= 0 && !Array.Exists(Known, name => table.Column(name) == table.Column(channel)),
                path,
                $"it has no column '{channel}' of further images; its columns are {string.Join(", ", table.Columns.Select(InputFile.Excerpt))}"
            );
        table.WarnOfEncoding(warnings);
        string folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
        string? File(TableRow row, string column) => table.Cell(row, column) is { Length: > 0 } cell ? Resolve(folder, cell) : null;
        string[] images = [.. table.Rows.Select(row => File(row, "image") ?? throw table.Fault(row, "the column image is empty"))];
        string[] fromNames = IdsFromNames(images);
        int[] known = [.. Known.Concat(channels).Select(table.Column)];

        var lines = new Dictionary<string, int>();
        List<SubjectRow> rows = [];
        foreach ((int i, TableRow row) in table.Rows.Index())
        {
            string id = table.Cell(row, "id") is { Length: > 0 } given ? given.Normalize() : fromNames[i];
            if (!lines.TryAdd(id, row.Line))
                throw table.Fault(row, $"the id '{InputFile.Excerpt(id)}' is already on line {lines[id]}");
            rows.Add(
                new(id, images[i], File(row, "labels"), File(row, "mask"))
                {
                    Channels =
                    [
                        .. channels.Select(channel =>
                            table.Cell(row, channel).ToUpperInvariant() is "N/A" or "NA" or "-" ? null : File(row, channel)
                        ),
                    ],
                    Others =
                    [
                        .. table
                            .Columns.Index()
                            .Where(column => !known.Contains(column.Index) && column.Item.Length > 0)
                            .Select(column => KeyValuePair.Create(column.Item, row.Cells[column.Index])),
                    ],
                }
            );
        }
        return WithFolders(rows);
    }

    public static IReadOnlyList<SubjectRow> OfImages(IEnumerable<string> images)
    {
        string[] paths =
        [
            .. images
                .SelectMany(image => IsList(image) ? Listed(image) : [image])
                .Select(image => image.Length == 0 ? throw new InputException("''", "this is not a file name") : Path.GetFullPath(image)),
        ];
        return WithFolders([.. IdsFromNames(paths).Zip(paths, (id, path) => new SubjectRow(id, path))]);
    }

    private static bool IsList(string path) => Path.GetExtension(path).ToUpperInvariant() is ".TXT" or ".LST" or ".LIST";

    /// <summary>A text file with one path a line, relative to itself. Blank lines, and those that start with #, are passed over.</summary>
    private static string[] Listed(string path) =>
        InputFile.Read(
            path,
            () =>
            {
                string folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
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
                return Array.ConvertAll(lines, line => Resolve(folder, line));
            }
        );

    /// <summary>Tables travel between systems, which differ in their slashes and in how they store accents.</summary>
    private static string Resolve(string folder, string cell)
    {
        string[] spellings = [cell, cell.Replace('\\', '/'), cell.Normalize(), cell.Normalize(System.Text.NormalizationForm.FormD)];
        string[] paths = Array.ConvertAll(spellings, spelling => Path.GetFullPath(spelling, folder));
        return Array.Find(paths, File.Exists) ?? paths[0];
    }

    /// <summary>File names without extensions; where they repeat, with their folders, and then with a count.</summary>
    private static string[] IdsFromNames(string[] paths)
    {
        string[][] parts = Array.ConvertAll(
            paths,
            path =>
                (string[])
                    [
                        .. Path.GetDirectoryName(path)!.Split(Path.DirectorySeparatorChar, StringSplitOptions.RemoveEmptyEntries),
                        ImageFile.Stem(path),
                    ]
        );
        int distinct = parts.DistinctBy(part => string.Join('/', part)).Count(),
            depth = 1;
        string[] Ids() => Array.ConvertAll(parts, part => string.Join('_', part.TakeLast(depth)));
        while (Ids().Distinct().Count() < distinct && depth < 8)
            depth++;
        var taken = new HashSet<string>();
        return Array.ConvertAll(Ids(), id => Unique(id, taken));
    }

    public static SubjectRow[] WithFolders(List<SubjectRow> rows)
    {
        // Ids that are safe as they stand choose first, so that they keep their names.
        var taken = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        string?[] kept = [.. rows.Select(row => Safe(row.Id) == row.Id && taken.Add(row.Id) ? row.Id : null)];
        return [.. rows.Select((row, i) => row with { Folder = kept[i] ?? Unique(Safe(row.Id), taken) })];
    }

    private static string Safe(string id)
    {
        char[] name = [.. id.Take(60).Select(c => char.IsLetterOrDigit(c) || c is '-' or '_' or '.' or ' ' or '+' or '(' or ')' ? c : '_')];
        if (name.Length == 0)
            return "_";
        name[0] = name[0] is '.' or '-' or '+' or ' ' ? '_' : name[0];
        name[^1] = name[^1] is '.' or ' ' ? '_' : name[^1];
        string safe = new(name),
            stem = safe.Split('.')[0].ToUpperInvariant();
        bool reservedByWindows =
            stem is "CON" or "PRN" or "AUX" or "NUL" or ['C', 'O', 'M', >= '0' and <= '9'] or ['L', 'P', 'T', >= '0' and <= '9'];
        return reservedByWindows ? "_" + safe : safe;
    }

    private static string Unique(string name, HashSet<string> taken)
    {
        string candidate = name;
        for (int n = 2; !taken.Add(candidate); n++)
            candidate = Invariant($"{name}-{n}");
        return candidate;
    }
}
