namespace Gpu.Registration.Workflows;

/// <summary>The spaces that a result folder connects. One is the hub, and each other has a folder with a warp from the hub and its inverse.</summary>
internal sealed class ResultSpaces
{
    private const int MostListed = 4;

    private readonly string folder,
        hub;
    private readonly Dictionary<string, string> others;

    private ResultSpaces(string folder, string hub, Dictionary<string, string> others) =>
        (this.folder, this.hub, this.others) = (folder, hub, others);

    /// <summary>Whether its warps lie on a coarser level than its images.</summary>
    public bool IsAtLevel { get; private init; }

    /// <exception cref="InputException">The folder is no finished result with warps.</exception>
    public static ResultSpaces Of(string folder)
    {
        InputException.Require(
            Directory.Exists(folder),
            folder,
            "no such folder; --via takes the folder of a registration, an atlas or a change"
        );
        (string report, string visits, string above) = (
            Path.Combine(folder, "report.json"),
            Path.Combine(folder, "visits"),
            Path.GetFullPath(Path.Combine(folder, "..", ".."))
        );
        if (File.Exists(Path.Combine(folder, AtlasManifest.FileName)))
        {
            IReadOnlyList<SubjectRow> subjects = AtlasManifest.LoadComplete(folder, KeptOutputs.Warps).Subjects;
            return new(folder, "template", subjects.ToDictionary(row => row.Id, row => Path.Combine(folder, "subjects", row.Folder)))
            {
                IsAtLevel = WorkingLevel.In(folder) is not null,
            };
        }

        if (
            !File.Exists(report)
            && (File.Exists(Path.Combine(above, AtlasManifest.FileName)) || Directory.Exists(Path.Combine(above, "visits")))
        )
        {
            string own = Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));
            if (Of(above).others.ContainsValue(own))
                return new(folder, "template", new() { ["subject"] = folder });
        }

        InputException.Require(File.Exists(report), folder, "it holds no finished registration, atlas or change");
        if (File.Exists(Path.Combine(folder, "templates.csv")))
            return Reports.Load(report, SeriesReport.Format, json => new ResultSpaces(
                folder,
                "template",
                json["templates"]!
                    .AsArray()
                    .Select(one => Path.GetFileName((string)one!["folder"]!))
                    .ToDictionary(name => name, name => Path.Combine(folder, name))
            ));
        return Directory.Exists(visits)
            ? Reports.Load(report, ChangeReport.Format, _ => new ResultSpaces(
                folder,
                "template",
                Directory.GetDirectories(visits).Order(StringComparer.Ordinal).ToDictionary(path => Path.GetFileName(path))
            ))
            : Reports.Load(report, RegistrationReport.Format, json => new ResultSpaces(folder, "fixed", new() { ["moving"] = folder })
            {
                IsAtLevel = json["options"]?["level"] is not null,
            });
    }

    /// <summary>The files that take points from one space to another, in order; and those that take them back.</summary>
    /// <remarks>Where there are two spaces, one name is enough.</remarks>
    public (string[] Forwards, string[] Backwards) Route(string? from, string? to)
    {
        string? Other(string? name) =>
            name is null || others.Count > 1 ? null
            : name == hub ? others.Keys.First()
            : hub;
        (from, to) = (Known(from, "--from"), Known(to, "--to"));
        (from, to) = (from ?? Other(to), to ?? Other(from));
        InputException.Require(
            from is not null && to is not null,
            "--via",
            $"say with --from and --to where the input lies and where it should go; {Listing}"
        );
        InputException.Require(from != to, "--to", "it names the space where the input lies already");
        string[] Path(string start, string end) =>
            [
                .. start == hub ? Array.Empty<string>() : [WarpFile(start, isInverse: true)],
                .. end == hub ? Array.Empty<string>() : [WarpFile(end, isInverse: false)],
            ];
        return (Path(from!, to!), Path(to!, from!));
    }

    private string Listing =>
        $"the spaces of {folder} are {string.Join(", ", others.Keys.Take(MostListed).Prepend(hub).Select(InputFile.Excerpt))}{(others.Count > MostListed ? ", and its other subjects' ids" : "")}";

    private string? Known(string? name, string option) =>
        name is null || name == hub || others.ContainsKey(name.Normalize()) ? name?.Normalize()
        // An id from BIDS may go on with further entities.
        : others.Keys.Where(id => id.StartsWith(name.Normalize() + "_", StringComparison.Ordinal)).ToArray() is [var only] ? only
        : throw new InputException(option, $"there is no space '{InputFile.Excerpt(name)}'; {Listing}");

    private string WarpFile(string space, bool isInverse) =>
        ResultNames.Found(Path.Combine(others[space], WarpFiles.Names[isInverse ? 1 : 0])) is var path && File.Exists(path)
            ? path
            : throw new InputException(path, $"no such file, so '{InputFile.Excerpt(space)}' has no warp; it may have been left out");
}
