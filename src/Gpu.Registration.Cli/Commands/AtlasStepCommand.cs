namespace Gpu.Registration.Cli;

[Verb("atlas-step", Hidden = true, HelpText = "Run some subjects' steps of an atlas round. Cluster jobs call this.")]
internal sealed class AtlasStepCommand : ComputeCommand
{
    [Option("out", MetaValue = "DIR", Required = true, HelpText = "The atlas folder.")]
    public string Out { get; set; } = "";

    [Option("round", MetaValue = "N", Required = true, HelpText = "The round, from 0.")]
    public int Round { get; set; }

    [Option("subject", MetaValue = "N", Required = true, HelpText = "The subjects' places in the cohort, from 0.")]
    public IEnumerable<int> Subjects { get; set; } = [];

    [Option("people", HelpText = "Measure those people's change instead.")]
    public bool People { get; set; }

    public override void Run(Terminal terminal) =>
        new AtlasStepJob
        {
            Out = Out,
            Round = Round,
            People = People,
            Subjects = [.. Subjects],
        }.Run(Options(terminal));
}
