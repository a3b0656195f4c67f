namespace Gpu.Registration.Cli;

[Verb("atlas-step", Hidden = true, HelpText = "Run one subject's step of an atlas round. Cluster jobs call this.")]
internal sealed class AtlasStepCommand : ComputeCommand
{
    [Option("out", MetaValue = "DIR", Required = true, HelpText = "The atlas folder.")]
    public string Out { get; set; } = "";

    [Option("round", MetaValue = "N", Required = true, HelpText = "The round, from 0.")]
    public int Round { get; set; }

    [Option("subject", MetaValue = "N", Required = true, HelpText = "The subject's place in the cohort, from 0.")]
    public int Subject { get; set; }

    public override void Run(Terminal terminal) =>
        new AtlasStepJob
        {
            Out = Out,
            Round = Round,
            Subject = Subject,
        }.Run(Options(terminal));
}
