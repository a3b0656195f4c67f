using System.Reflection;
using System.Text;

namespace Gpu.Registration.Cli;

/// <summary>Writes the help, and the reference page of the manual, from the commands' declarations.</summary>
internal static class HelpText
{
    private const int Width = 100,
        Indent = 32;

    private const string ExitCodes =
        "Exit code 0 means done, 2 bad usage or input, 3 a verdict other than good under --strict, and 1 anything else. Progress goes to standard error.";

    private static IEnumerable<Type> Shown => CommandParser.Verbs.Where(type => !CommandParser.Verb(type).Hidden);

    public static string Overview() =>
        new StringBuilder("gpureg: fast 3-D medical image registration and atlas construction\n\nCommands:\n")
            .AppendJoin("", Shown.Select(CommandParser.Verb).Select(verb => Entry(verb.Name, verb.HelpText, 14)))
            .Append("\nExamples:\n")
            .AppendJoin("", Shown.Take(3).Select(type => $"  gpureg {Examples(type).First()}\n"))
            .Append("\nFor a command's options: gpureg COMMAND --help\n" + ExitCodes + "\n")
            .ToString();

    public static string Of(Type command)
    {
        var text = new StringBuilder($"gpureg {CommandParser.Verb(command).Name}: {CommandParser.Verb(command).HelpText}\n");
        foreach (IGrouping<string, OptionInfo> group in Groups(command))
            text.Append('\n')
                .Append(group.Key)
                .Append(":\n")
                .AppendJoin("", group.Select(option => Entry(option.Syntax, option.Help, Indent)));
        return text.Append("\nExamples:\n").AppendJoin("", Examples(command).Select(example => $"  gpureg {example}\n")).ToString();
    }

    public static string Reference()
    {
        var text = new StringBuilder($"# Command reference\n\nThis page is the output of `gpureg help --markdown`.\n\n{ExitCodes}\n");
        var methodOptions = new List<IGrouping<string, OptionInfo>>();
        void Table(IEnumerable<OptionInfo> options) =>
            text.Append("\n| Option | Meaning |\n|---|---|\n")
                .AppendJoin(
                    "",
                    options.Select(option =>
                        $"| `{option.Syntax.Replace("|", "\\|", StringComparison.Ordinal)}` | {(option.IsForOnePair ? Heading(option) + ": " : "")}{option.Help} |\n"
                    )
                );
        foreach (Type command in Shown)
        {
            text.Append($"\n## gpureg {CommandParser.Verb(command).Name}\n\n" + CommandParser.Verb(command).HelpText + "\n\n```sh\n")
                .AppendJoin("", Examples(command).Select(example => $"gpureg {example}\n"))
                .Append("```\n");
            // The settings of the methods are the same for every command that registers, so they stand once, at the end.
            ILookup<bool, OptionInfo> shared = OptionInfo.Of(command).ToLookup(option => option.Methods.Length > 0 && !option.IsForOnePair);
            if (shared[false].Any())
                Table(shared[false]);
            if (!shared[true].Any())
                continue;
            text.Append("\nIt also takes the [settings of the methods](#settings-of-the-methods).\n");
            methodOptions = [.. shared[true].GroupBy(Heading)];
        }
        text.Append("\n## Settings of the methods\n");
        foreach (IGrouping<string, OptionInfo> group in methodOptions)
        {
            text.Append("\n### " + group.Key + "\n");
            Table(group);
        }
        return text.ToString();
    }

    private static IEnumerable<IGrouping<string, OptionInfo>> Groups(Type command) => OptionInfo.Of(command).GroupBy(Heading);

    private static string Heading(OptionInfo option) =>
        option.Methods.Length == 0 ? "Options" : "With --method " + string.Join(" or ", option.Methods);

    private static IEnumerable<string> Examples(Type command) =>
        command.GetCustomAttributes<ExampleAttribute>().Select(example => example.Arguments);

    private static string Entry(string term, string meaning, int indent)
    {
        var text = new StringBuilder(
            term.Length + 4 > indent ? $"  {term}\n{new string(' ', indent - 1)}" : $"  {term}".PadRight(indent - 1)
        );
        int column = indent - 1;
        foreach (string word in meaning.Split(' '))
        {
            if (column + word.Length >= Width)
                text.Append('\n').Append(' ', column = indent - 1);
            text.Append(' ').Append(word);
            column += word.Length + 1;
        }
        return text.Append('\n').ToString();
    }
}
