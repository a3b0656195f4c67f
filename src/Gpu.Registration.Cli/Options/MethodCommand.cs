namespace Gpu.Registration.Cli;

/// <summary>A verb that registers images. Beside its own options it takes the settings that the methods declare.</summary>
internal abstract class MethodCommand : ComputeCommand, IStrict
{
    protected const string DecisionsHelp =
        "An earlier pair's report.json, or its folder. Its decisions are taken over, so that a study treats all its scans alike; edit an outcome to overrule it.";

    [Option("method", Default = "lncc", HelpText = "How to register.")]
    public string Method { get; set; } = "";

    [Option("quality", Default = Quality.Balanced, HelpText = "The balance of time and accuracy.")]
    public Quality Quality { get; set; }

    [Option(
        "search",
        Default = SearchMode.Auto,
        HelpText = "Search for large motion before a deformable method. auto: with lncc, where a quick look finds some."
    )]
    public SearchMode Search { get; set; }

    [Option("strict", HelpText = IStrict.Help)]
    public bool Strict { get; set; }

    /// <summary>The methods' settings that were given, as typed.</summary>
    public Dictionary<string, string> Settings { get; } = [];

    public RegistrationMethod CreateMethod() => MethodText.Parse(Method, Settings);

    /// <summary>Reports list the options that were given or have a default, as they would be typed.</summary>
    protected override RunOptions Options(Terminal terminal)
    {
        Method = MethodCatalogue.Find(Method).Name;
        IEnumerable<KeyValuePair<string, string>> own = OptionInfo
            .Declared(GetType())
            .Where(option => !option.IsPositional && option.Text(this) is not null)
            .Select(option => KeyValuePair.Create(option.Name[2..], option.Text(this)!));
        return terminal.ForJob(DeviceName, Threads, own.Concat(Settings).ToDictionary());
    }
}
