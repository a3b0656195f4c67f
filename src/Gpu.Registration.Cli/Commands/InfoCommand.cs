namespace Gpu.Registration.Cli;

[Verb("info", HelpText = "Show what was understood of image files.")]
[Example("info scan.nii.gz")]
internal sealed class InfoCommand : Command
{
    [Value(0, MetaName = "IMAGE", Required = true, HelpText = "Images, series or fields.")]
    public IEnumerable<string> Images { get; set; } = [];

    public override void Run(Terminal terminal)
    {
        foreach (string path in Images)
        {
            IReadOnlyList<(string, string)> facts = ImageInfo.Describe(path);
            terminal.Print(path);
            foreach ((string name, string value) in facts)
                terminal.Output.WriteLine($"  {name,-12}{value}");
        }
    }
}
