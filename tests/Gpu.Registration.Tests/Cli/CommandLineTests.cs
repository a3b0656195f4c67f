using System.Globalization;
using System.Reflection;
using System.Text.RegularExpressions;
using Gpu.Registration.Cli;

namespace Gpu.Registration.Tests;

public class CommandLineTests : Scratch
{
    [Theory]
    [InlineData("regster", "did you mean register?")]
    [InlineData("register --fixd a", "did you mean --fixed?")]
    [InlineData("register --fixed a --out o", "--moving: it is required")]
    [InlineData("register --fixed a --moving b --out", "--out: it needs a value")]
    [InlineData("register --fixed a --fixed b", "given twice")]
    [InlineData("register --fixed a --moving b --out o --method syn", "one of lncc, demons")]
    [InlineData("register --fixed a --moving b --out o --alpha 1", "only with --method flow")]
    [InlineData("register --fixed a --moving b --out o --method flow --alpha 0,5", "with a decimal point")]
    [InlineData("register --fixed a --moving b --out o --method bspline --jacobian-min 2", "Jacobian bounds")]
    [InlineData("register --fixed a --moving b --out o --threads 0", "--threads")]
    [InlineData("register --fixed a --moving b --out o --device cuda:99", "device cuda:99")]
    [InlineData("atlas --out o", "give images")]
    public void A_mistake_gets_one_message(string line, string words) => Gpureg(line.Split(' ')).Refused(words);

    [Fact]
    public void Every_example_in_the_help_and_the_manual_parses()
    {
        string[] pages =
        [
            Path.Combine(Needs.Repository, "README.md"),
            .. Directory.GetFiles(Path.Combine(Needs.Repository, "docs"), "*.md", SearchOption.AllDirectories),
        ];
        string[] examples =
        [
            .. pages
                .SelectMany(page =>
                    Regex.Matches(
                        File.ReadAllText(page).Replace("\\\n", "", StringComparison.Ordinal),
                        @"(?:^|\| `)gpureg ([a-z]+ [^`#\n]+)",
                        RegexOptions.Multiline
                    )
                )
                .Select(match => match.Groups[1].Value),
        ];
        Assert.InRange(examples.Length, 50, 1000);
        Assert.All(examples, example => Assert.NotNull(CommandParser.Parse([.. ShellWords.Split(example, "")], TextWriter.Null)));
    }

    [Fact]
    public void The_command_reference_is_the_generated_one() =>
        Assert.Equal(Gpureg("help", "--markdown").Output, File.ReadAllText(Path.Combine(Needs.Repository, "docs", "commands.md")));

    [Fact]
    public void Giving_an_option_the_default_that_its_help_states_changes_nothing()
    {
        RegistrationMethod Method(params string[] options) =>
            (
                (MethodCommand)CommandParser.Parse(["register", "--fixed=a", "--moving=b", "--out=c", .. options], TextWriter.Null)!
            ).CreateMethod();
        var stated = OptionInfo
            .Of(typeof(RegisterCommand))
            .Where(option => option.Methods.Length > 0)
            .Select(option => (option, Value: Regex.Match(option.Help, @"Default: (\S+)\.$").Groups[1].Value))
            .Where(pair => pair.Value.Length > 0)
            .ToArray();
        Assert.InRange(stated.Length, 20, 100);
        Assert.All(
            stated,
            pair =>
                Assert.Equal(
                    Method($"--method={pair.option.Methods[0]}"),
                    Method($"--method={pair.option.Methods[0]}", $"{pair.option.Name}={pair.Value}")
                )
        );
    }

    [Fact]
    public void Every_command_has_help_with_an_example() =>
        Assert.All(
            CommandParser.Verbs.Where(verb => !CommandParser.Verb(verb).Hidden),
            verb =>
                Assert.Contains(
                    $"gpureg {verb.GetCustomAttributes<ExampleAttribute>().First().Arguments}",
                    Gpureg(CommandParser.Verb(verb).Name, "--help").Output,
                    StringComparison.Ordinal
                )
        );

    [Fact]
    public void Devices_lists_every_back_end() =>
        Assert.Matches(@"(?s)^cuda.*\nopencl.*\ncpu .*\nilgpu-cpu.*\nauto +takes", Gpureg("devices").Succeeded().Output);

    [Fact]
    public void A_terminal_gets_a_bar_and_a_log_gets_lines()
    {
        string Shown(bool interactive)
        {
            using var error = new StringWriter(CultureInfo.InvariantCulture) { NewLine = "\n" };
            var terminal = new Terminal(TextWriter.Null, error, interactive, default);
            terminal.Report(new("linear", 0.5));
            terminal.Say("a\e[2Jb");
            return error.ToString();
        }

        Assert.Equal(" 50% linear\na?[2Jb\n", Shown(false));
        Assert.Contains("[##########----------]  50% linear", Shown(true), StringComparison.Ordinal);
    }

    [Fact]
    public void Oblique_axes_get_three_different_names()
    {
        Affine turn = Affine.Rotation(new(0.6, 0, 0)) * Affine.Rotation(new(0, 0, Math.PI / 4));
        Assert.True(Enumerable.Range(0, 3).DistinctBy(axis => Enumerable.Range(0, 3).MaxBy(i => Math.Abs(turn[axis][i]))).Count() < 3);
        string path = Save("oblique.nii", Truth.Noise(new(4, 4, 4, turn))),
            letters = ImageInfo.Describe(path).Single(fact => fact.Name == "axes run to").Value[..3];
        Assert.Equal([0, 1, 2], letters.Select(letter => "LRAPSI".IndexOf(letter, StringComparison.Ordinal) / 2).Order());
    }
}
