using Extending;
using Gpu.Registration.Workflows;

// Registers a pair of generated heads and builds their atlas, with a metric and with a method that gpureg does not have.
string folder = args.FirstOrDefault() ?? "extending-demo";
string[] heads = [.. Enumerable.Range(1, 4).Select(Head)];
foreach (
    RegistrationMethod method in new RegistrationMethod[]
    {
        new LnccMethod { CustomMetric = new RobustDifference() },
        new PlainDemons(),
    }
)
{
    RegistrationResult pair = new RegisterJob
    {
        Fixed = heads[0],
        Moving = heads[1],
        Method = method,
        Out = Path.Combine(folder, $"{method.Name}-pair"),
    }.Run();
    AtlasResult? atlas = new AtlasJob
    {
        Images = heads,
        Method = method,
        Out = Path.Combine(folder, $"{method.Name}-atlas"),
    }.Run();
    Console.WriteLine($"{method.Name}: the pair is {pair.Verdict.Word}, and the atlas {atlas?.Verdict.Word ?? "was finished already"}");
}

string Head(int seed)
{
    string own = Path.Combine(folder, $"head-{seed}");
    new PhantomJob
    {
        Out = own,
        Phantom = new()
        {
            Spacing = 4,
            Warp = 4,
            Seed = seed,
        },
    }.Run();
    return Path.Combine(own, "image.nii.gz");
}
