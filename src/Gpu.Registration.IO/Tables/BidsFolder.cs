using System.Text.RegularExpressions;

namespace Gpu.Registration.IO;

/// <summary>Lists a cohort from a folder in the Brain Imaging Data Structure: sub-LABEL/[ses-LABEL/]DATATYPE/ENTITIES_SUFFIX.nii[.gz].</summary>
internal static partial class BidsFolder
{
    /// <summary>Entities that tell apart the images of one acquisition, or its copies, and not two scans. The first counts most in choosing one.</summary>
    private static readonly string[] OfOneScan = ["space", "cohort", "res", "den", "desc", "rec", "echo", "inv", "flip", "mt", "part"];

    /// <summary>One subject for each scan of the first suffix. A further suffix is taken from the same visit, and the same run if there is one.</summary>
    /// <remarks>For a longitudinal atlas, <paramref name="withSessions"/> adds the columns of each participant's sessions.tsv.</remarks>
    public static IReadOnlyList<SubjectRow> Read(
        string folder,
        IReadOnlyList<string> suffixes,
        ICollection<string>? warnings = null,
        bool withSessions = false
    )
    {
        InputException.Require(Directory.Exists(folder), folder, "no such folder");
        Scan[] scans =
        [
            .. Scans(Path.GetFullPath(folder))
                .GroupBy(scan => scan.Acquisition)
                .SelectMany(images => images.OrderBy(scan => scan.Rank, StringComparer.Ordinal)),
        ];
        InputException.Require(scans.Length > 0, folder, "it is not a BIDS folder: no sub-*/anat/ or the like holds an image");
        foreach (string suffix in suffixes)
            InputException.Require(
                Array.Exists(scans, scan => scan.Suffix == suffix),
                folder,
                $"it holds no {suffix} scan; its suffixes are {string.Join(", ", scans.Select(scan => scan.Suffix).Distinct().Order(StringComparer.Ordinal))}"
            );

        ILookup<(string, string, string), Scan> byVisit = scans.ToLookup(scan => (scan["sub"], scan["ses"], scan.Suffix));
        Func<string, IEnumerable<KeyValuePair<string, string>>> columns = Participants(
            Path.Combine(folder, "participants.tsv"),
            scans,
            warnings
        );
        // The same image may be there both plain and compressed.
        Scan[][] firsts =
        [
            .. scans
                .Where(scan => scan.Suffix == suffixes[0])
                .DistinctBy(scan => scan.Stem)
                .GroupBy(scan => scan.Acquisition, (_, images) => images.ToArray()),
        ];
        if (Array.FindAll(firsts, images => images.Length > 1) is [var example, ..] several)
            warnings?.Add(
                $"{folder}: {several.Length} scan(s) have several {suffixes[0]} images, such as echoes or copies in another space, and count once; "
                    + $"{example[0].Stem} is taken, and not {example[1].Stem}. List the files with --subjects to choose others"
            );
        List<SubjectRow> rows =
        [
            .. firsts
                .Select(images => images[0])
                .Select(scan => new SubjectRow(scan.Stem, scan.Path)
                {
                    Channels =
                    [
                        .. suffixes
                            .Skip(1)
                            .Select(suffix =>
                                byVisit[(scan["sub"], scan["ses"], suffix)]
                                    .MaxBy(other => other.Stem.Split('_').Intersect(scan.Stem.Split('_')).Count())
                                    ?.Path
                            ),
                    ],
                    Others =
                    [
                        new("participant_id", "sub-" + scan["sub"]),
                        new("session", scan["ses"]),
                        new("run", scan["run"]),
                        .. columns("sub-" + scan["sub"]),
                    ],
                }),
        ];
        if (withSessions)
            return SubjectTable.WithFolders(WithSessions(folder, rows, warnings));
        if (rows.Count > rows.DistinctBy(row => row.Other("participant_id")).Count())
            warnings?.Add($"{folder}: some participants have several {suffixes[0]} scans, and each scan counts as a subject; see --person");
        return SubjectTable.WithFolders(rows);
    }

    /// <summary>A session's cell takes the place of its participant's, as an age at each visit does, even where it is missing.</summary>
    private static List<SubjectRow> WithSessions(string folder, List<SubjectRow> rows, ICollection<string>? warnings)
    {
        Dictionary<(string?, string?), KeyValuePair<string, string>[]> sessions = [];
        Dictionary<string, KeyValuePair<string, string>[]> unlisted = [];
        foreach (string id in rows.Select(row => row.Other("participant_id")!).Distinct())
        {
            string path = Path.Combine(folder, id, $"{id}_sessions.tsv");
            if (!File.Exists(path))
                continue;
            var table = Table.Read(path, "session_id");
            table.WarnOfEncoding(warnings);
            foreach (TableRow row in table.Rows)
            {
                string session = table.Cell(row, "session_id");
                KeyValuePair<string, string>[] cells = table.Others(row, ["session_id", "participant_id", "session", "run"]);
                unlisted[id] = Array.ConvertAll(cells, cell => KeyValuePair.Create(cell.Key, ""));
                sessions[(id, session.StartsWith("ses-", StringComparison.Ordinal) ? session["ses-".Length..] : session)] =
                    Array.ConvertAll(cells, cell => cell.Value == "n/a" ? KeyValuePair.Create(cell.Key, "") : cell);
            }
        }

        IEnumerable<KeyValuePair<string, string>> all = rows[0].Others.Concat(sessions.Values.SelectMany(cells => cells));
        string[] columns = [.. all.Select(cell => cell.Key).Distinct(StringComparer.OrdinalIgnoreCase)];
        return rows.ConvertAll(row =>
        {
            string id = row.Other("participant_id")!;
            SubjectRow visit = row with
            {
                Others = sessions.GetValueOrDefault((id, row.Other("session"))) ?? unlisted.GetValueOrDefault(id, []),
            };
            return row with { Others = [.. columns.Select(name => KeyValuePair.Create(name, visit.Other(name) ?? row.Other(name) ?? ""))] };
        });
    }

    private static IEnumerable<Scan> Scans(string root) =>
        from subject in Directory.GetDirectories(root, "sub-*").Order(StringComparer.Ordinal)
        from path in Directory
            .GetFiles(subject, "sub-*.nii*", new EnumerationOptions { RecurseSubdirectories = true, MaxRecursionDepth = 2 })
            .Order(StringComparer.Ordinal)
        let name = ScanName().Match(Path.GetFileName(path))
        where name.Success
        let scan = new Scan(path, name.Groups[1].Value, name.Groups[2].Value)
        where scan["part"] is "" or "mag"
        select scan;

    /// <summary>Gives a participant's cells, which are empty where the table has "n/a" or no such row.</summary>
    private static Func<string, IEnumerable<KeyValuePair<string, string>>> Participants(
        string path,
        Scan[] scans,
        ICollection<string>? warnings
    )
    {
        if (!File.Exists(path))
            return _ => [];
        var table = Table.Read(path, "participant_id");
        table.WarnOfEncoding(warnings);
        ILookup<string, TableRow> rows = table.Rows.ToLookup(row =>
            table.Cell(row, "participant_id") is var id && id.StartsWith("sub-", StringComparison.Ordinal) ? id : "sub-" + id
        );
        string[] absent = [.. scans.Select(scan => "sub-" + scan["sub"]).Distinct().Where(id => !rows.Contains(id))];
        if (absent.Length > 0)
            warnings?.Add($"{path}: it has no row for {absent.Length} participant(s), first {absent[0]}; their cells are left empty");
        int[] own = [table.Column("participant_id"), table.Column("session"), table.Column("run")];
        return id =>
            table
                .Columns.Index()
                .Where(column => column.Item.Length > 0 && !own.Contains(column.Index))
                .Select(column =>
                    KeyValuePair.Create(column.Item, rows[id].FirstOrDefault()?.Cells[column.Index] is { } cell and not "n/a" ? cell : "")
                );
    }

    [GeneratedRegex(@"^(sub-[^_.]+(?:_[^_.-]+-[^_]+)*)_([A-Za-z0-9]+)\.nii(?:\.gz)?$")]
    private static partial Regex ScanName();

    /// <summary>The stem is the name's entities, such as sub-01_ses-1_run-2.</summary>
    private sealed record Scan(string Path, string Stem, string Suffix)
    {
        /// <summary>The entities that say which scan it is.</summary>
        public string Acquisition => string.Join('_', Stem.Split('_').Where(pair => !OfOneScan.Contains(pair.Split('-')[0])));

        /// <summary>Sorts the plainest image of a scan first: its own space before a template's, and the first echo before the others.</summary>
        public string Rank =>
            string.Join(
                ' ',
                OfOneScan.Select(entity =>
                    this[entity] switch
                    {
                        "" => "0",
                        "orig" or "T1w" or "preproc" => "1",
                        var value => "2" + value.PadLeft(9, '0'),
                    }
                )
            );

        /// <summary>An entity's value; empty when absent.</summary>
        public string this[string entity] =>
            Array.Find(Stem.Split('_'), pair => pair.StartsWith(entity + "-", StringComparison.Ordinal))?[(entity.Length + 1)..] ?? "";
    }
}
