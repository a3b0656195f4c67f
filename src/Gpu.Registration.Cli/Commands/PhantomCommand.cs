namespace Gpu.Registration.Cli;

[Verb("phantom", HelpText = "Generate a head with a folded cortex, tissue labels and a known warp.")]
[Example("phantom --out head")]
[Example("phantom --out warped --warp 4 --pose 5 --noise 3 --inhomogeneity 20 --contrast t2 --seed 7")]
internal sealed class PhantomCommand : Command
{
    [Option(
        "out",
        MetaValue = "DIR",
        Required = true,
        HelpText = "The folder for image.nii.gz, labels.nii.gz and true-warp.nii.gz, which maps this phantom to the unwarped one."
    )]
    public string Out { get; set; } = "";

    [Option("spacing", MetaValue = "MM", Default = 2.0, HelpText = "The voxel size.")]
    public double Spacing { get; set; }

    [Option("contrast", Default = PhantomContrast.T1, HelpText = "The tissues' intensities.")]
    public PhantomContrast Contrast { get; set; }

    [Option("noise", MetaValue = "PERCENT", Default = 0.0, HelpText = "Rician noise, relative to the brightest brain tissue.")]
    public double Noise { get; set; }

    [Option("inhomogeneity", MetaValue = "PERCENT", Default = 0.0, HelpText = "The range of a smooth gain over the head.")]
    public double Inhomogeneity { get; set; }

    [Option("warp", MetaValue = "MM", Default = 0.0, HelpText = "The mean length of a smooth random warp.")]
    public double Warp { get; set; }

    [Option(
        "pose",
        MetaValue = "X",
        Default = 0.0,
        HelpText = "A random affine change of up to X degrees, millimetres and percent along each axis."
    )]
    public double Pose { get; set; }

    [Option("seed", MetaValue = "N", Default = 1, HelpText = "Chooses the warp, pose, gain and noise.")]
    public int Seed { get; set; }

    [Option("atrophy", MetaValue = "PERCENT", Default = 0.0, HelpText = "The volume that a ball in the left hemisphere has lost.")]
    public double Atrophy { get; set; }

    [Option("visit", MetaValue = "N", Default = 0, HelpText = "Above 0: the same head scanned again, with another pose, gain and noise.")]
    public int Visit { get; set; }

    public override void Run(Terminal terminal) =>
        new PhantomJob
        {
            Out = Out,
            Phantom = new()
            {
                Spacing = Spacing,
                Contrast = Contrast,
                Noise = Noise,
                Inhomogeneity = Inhomogeneity,
                Warp = Warp,
                Pose = Pose,
                Seed = Seed,
                Atrophy = Atrophy,
                Visit = Visit,
            },
        }.Run(Options(terminal));
}
