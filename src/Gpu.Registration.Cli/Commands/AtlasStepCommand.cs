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

    public override void Run(Terminal terminal)
    {
        var manifest = AtlasManifest.Load(Out);
        InputException.Require(
            Subject >= 0 && Subject < manifest.Subjects.Count,
            "--subject",
            $"the cohort has {manifest.Subjects.Count} subjects"
        );
        AtlasWorkspace workspace = AtlasFolder.WorkspaceOf(Out);
        // A task that outlived its run, or was submitted twice, has nothing to add.
        if (!workspace.HasInput(Round) || workspace.HasState(Round, Subject))
            return;
        AtlasCommand command = manifest.Command(Out);
        using Device device = OpenDevice(terminal);
        var options = new AtlasOptions { Method = command.CreateMethod(), Quality = command.Quality };
        var writer = new AtlasWriter(Out, manifest.Subjects, device.Threads);
        var job = new AtlasJob(
            [.. manifest.Subjects.Select(row => row.ToSubject())],
            options,
            workspace.LoadPlan(),
            workspace,
            writer.Write
        )
        {
            WantsLogJacobians = command.LogJacobians,
        };
        using var executor = new LocalExecutor([device], 1, 1);
        executor.Run(job, Round, [Subject], _ => { }, terminal.Cancellation);
    }
}
