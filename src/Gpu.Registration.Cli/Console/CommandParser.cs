using System.Globalization;
using System.Reflection;

namespace Gpu.Registration.Cli;

/// <summary>Turns arguments into a command, or into help, or into one message about the first mistake.</summary>
internal static class CommandParser
{
    /// <summary>In the order of the help.</summary>
    public static readonly Type[] Verbs =
    [
        typeof(RegisterCommand),
        typeof(AtlasCommand),
        typeof(TemplatesCommand),
        typeof(ChangeCommand),
        typeof(MorphometryCommand),
        typeof(ApplyCommand),
        typeof(SegmentCommand),
        typeof(StatsCommand),
        typeof(TrackCommand),
        typeof(EvaluateCommand),
        typeof(JacobianCommand),
        typeof(TransformCommand),
        typeof(ConvertCommand),
        typeof(InfoCommand),
        typeof(PhantomCommand),
        typeof(DevicesCommand),
        typeof(BenchmarkCommand),
        typeof(AtlasStepCommand),
    ];

    public static VerbAttribute Verb(Type command) => command.GetCustomAttribute<VerbAttribute>()!;

    /// <summary>Null when the arguments asked for help or the version, which has then been written.</summary>
    public static Command? Parse(string[] arguments, TextWriter output)
    {
        string? text = arguments switch
        {
            [] => throw new InputException("no command was given", "\n\n" + HelpText.Overview()),
            ["--version" or "version"] => $"gpureg {Release.Version}\n",
            ["--help" or "-h" or "help"] => HelpText.Overview(),
            ["help", "--markdown"] => HelpText.Reference(),
            ["help", string verb] => HelpText.Of(Find(verb)),
            [string verb, .. var rest] when Array.Exists(rest, word => word is "--help" or "-h") => HelpText.Of(Find(verb)),
            _ => null,
        };
        if (text is not null)
        {
            output.Write(text);
            return null;
        }

        Type type = Find(arguments[0]);
        using var parser = new Parser(settings =>
        {
            (settings.AutoHelp, settings.AutoVersion, settings.AllowMultiInstance, settings.EnableDashDash) = (false, false, true, true);
            (settings.CaseInsensitiveEnumValues, settings.ParsingCulture) = (true, CultureInfo.InvariantCulture);
        });
        (List<string> own, Dictionary<string, string> ofMethods) = SortWords(type, JoinBrackets(arguments[1..]));
        ParserResult<object> result = parser.ParseArguments([arguments[0], .. own], type);
        Command command = result.Value as Command ?? throw Explain(type, result.Errors.First());
        foreach ((string name, string value) in ofMethods)
            ((MethodCommand)command).Settings[name] = value;
        return command;
    }

    /// <summary>
    /// Takes the methods' settings out of the words, and checks the rest: the parser passes over a missing value,
    /// a repeated option and a stray word in silence.
    /// </summary>
    private static (List<string> Own, Dictionary<string, string> OfMethods) SortWords(Type type, string[] words)
    {
        OptionInfo[] known = [.. OptionInfo.Of(type)];
        Dictionary<string, OptionInfo> options = known.Where(option => !option.IsPositional).ToDictionary(option => option.Name);
        int places = known.Where(option => option.IsPositional).Sum(option => option.IsList ? 1 << 24 : 1),
            i = 0;
        (List<string> own, Dictionary<string, string> ofMethods, HashSet<string> seen) = ([], [], []);
        for (OptionInfo? list = null; i < words.Length && words[i] != "--"; i++)
        {
            if (!words[i].StartsWith("--", StringComparison.Ordinal))
            {
                Require(
                    list?.IsNumber != true || !words[i].Contains(',', StringComparison.Ordinal),
                    list?.Name ?? "",
                    $"it must be {list?.Expectation}"
                );
                Require(list is not null || places-- > 0, $"'{words[i]}'", $"unexpected here; see gpureg {Verb(type).Name} --help");
                own.Add(words[i]);
                continue;
            }

            string[] parts = words[i].Split('=', 2);
            if (!options.TryGetValue(parts[0], out OptionInfo? option))
                throw new InputException(parts[0], $"gpureg {Verb(type).Name} has no such option{Suggestion(parts[0], options.Keys)}");
            // A second --fixed is more likely a slip than a channel.
            Require(
                seen.Add(option.Name) || (option.IsList && option.Name is not ("--fixed" or "--moving")),
                option.Name,
                "it is given twice"
            );
            bool takesNext = parts.Length == 1 && !option.IsFlag;
            string value = takesNext ? words.ElementAtOrDefault(++i) ?? "" : parts.ElementAtOrDefault(1) ?? "true";
            Require(value.Length > 0 && !(takesNext && value is ['-', '-', ..]), option.Name, "it needs a value");
            // The parser would read 0,5 as 5.
            Require(!option.IsNumber || !value.Contains(',', StringComparison.Ordinal), option.Name, $"it must be {option.Expectation}");
            list = takesNext && option.IsList ? option : null;
            if (option.Property is null)
                ofMethods[option.Name[2..]] = value;
            else
                own.AddRange(takesNext ? words[(i - 1)..(i + 1)] : [words[i]]);
        }

        return ([.. own, .. words[i..]], ofMethods);
    }

    /// <summary>ANTs' scripts write [ FILE,1 ] with spaces, which the shell splits.</summary>
    private static string[] JoinBrackets(string[] words)
    {
        int first = Array.FindIndex(
                words,
                word => word.StartsWith('[') && !word.Contains(']', StringComparison.Ordinal) && !Path.Exists(word)
            ),
            last = first < 0
                ? -1
                : Array.FindIndex(words, first, word => word.EndsWith(']') || word.StartsWith("--", StringComparison.Ordinal));
        return last < 0 || !words[last].EndsWith(']')
            ? words
            : [.. words[..first], string.Join(' ', words[first..(last + 1)]), .. JoinBrackets(words[(last + 1)..])];
    }

    private static void Require(bool condition, string input, string cause)
    {
        if (!condition)
            throw new InputException(input, cause);
    }

    private static Type Find(string verb) =>
        Array.Find(Verbs, type => Verb(type).Name == verb)
        ?? throw new InputException(
            $"'{verb}'",
            $"no such command{Suggestion(verb, Verbs.Select(Verb).Where(known => !known.Hidden).Select(known => known.Name))}"
        );

    private static InputException Explain(Type type, Error error)
    {
        string help = $"see gpureg {Verb(type).Name} --help";
        OptionInfo? option = error is NamedError named
            ? OptionInfo.Of(type).FirstOrDefault(known => known.Name == "--" + named.NameInfo.LongName)
            : null;
        return error switch
        {
            MissingRequiredOptionError => new(option?.Name ?? "a file name", $"it is required; {help}"),
            UnknownOptionError unknown => new($"-{unknown.Token}", $"no such option: options start with two dashes; {help}"),
            BadFormatConversionError when option is not null => new(option.Name, $"it must be {option.Expectation}"),
            _ => new(option?.Name ?? "the command line", $"it is not understood; {help}"),
        };
    }

    private static string Suggestion(string word, IEnumerable<string> known)
    {
        string? best = known.MinBy(candidate => Distance(word, candidate));
        string? longer =
            word.Length < 4 ? null : known.FirstOrDefault(candidate => candidate.StartsWith(word, StringComparison.OrdinalIgnoreCase));
        best = best is not null && Distance(word, best) <= Math.Max(2, word.Length / 3) ? best : longer;
        return best is null ? "; see gpureg --help" : $"; did you mean {best}?";
    }

    /// <summary>Levenshtein's distance, ignoring case.</summary>
    private static int Distance(string a, string b)
    {
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        foreach (char letter in a)
        {
            int diagonal = row[0]++;
            for (int j = 1; j <= b.Length; j++)
                (diagonal, row[j]) = (
                    row[j],
                    Math.Min(Math.Min(row[j], row[j - 1]) + 1, diagonal + (char.ToLowerInvariant(letter) == b[j - 1] ? 0 : 1))
                );
        }
        return row[^1];
    }
}
