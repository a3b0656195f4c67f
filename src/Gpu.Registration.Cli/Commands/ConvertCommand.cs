namespace Gpu.Registration.Cli;

[Verb("convert", HelpText = "Write an image, series or field in another format.")]
[Example("convert scan.mha scan.nii.gz")]
[Example("convert \"series.nii.gz[3]\" frame.nrrd")]
internal sealed class ConvertCommand : Command
{
    [Value(0, MetaName = "IN", Required = true, HelpText = "NIfTI, Analyze, NRRD, MetaImage or MGH.")]
    public string Input { get; set; } = "";

    [Value(1, MetaName = "OUT", Required = true, HelpText = "A name that ends in .nii, .nii.gz, .nrrd, .mha, .mhd, .mgh or .mgz.")]
    public string Output { get; set; } = "";

    public override void Run(Terminal terminal) => new ConvertJob { Input = Input, Out = Output }.Run(Options(terminal));
}
