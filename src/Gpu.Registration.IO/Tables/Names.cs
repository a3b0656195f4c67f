namespace Gpu.Registration.IO;

/// <summary>Ids for the rows of a table, and folders for their results.</summary>
internal static class Names
{
    /// <summary>File names without extensions; where they repeat, with their folders, and then with a count.</summary>
    public static string[] OfFiles(string[] paths)
    {
        string[][] parts = Array.ConvertAll(paths, path =>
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
        return Distinct(Ids());
    }

    /// <summary>The names, with a count after those that repeat.</summary>
    public static string[] Distinct(IEnumerable<string> names)
    {
        var taken = new HashSet<string>();
        return [.. names.Select(name => Unique(name, taken))];
    }

    /// <summary>The ids as folder names that are safe and unique on every common file system.</summary>
    public static string[] Folders(IReadOnlyList<string> ids)
    {
        // Ids that are safe as they stand choose first, so that they keep their names.
        var taken = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        string?[] kept = [.. ids.Select(id => Safe(id) == id && taken.Add(id) ? id : null)];
        return [.. ids.Select((id, i) => kept[i] ?? Unique(Safe(id), taken))];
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
