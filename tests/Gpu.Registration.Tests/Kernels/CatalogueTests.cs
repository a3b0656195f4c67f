namespace Gpu.Registration.Tests;

[Collection(Collections.Accelerators)]
public class CatalogueTests
{
    /// <summary>Widths of 1, 2, and one under and over each lane count.</summary>
    private static readonly (int X, int Y, int Z)[] Sizes =
    [
        (1, 1, 1),
        (1, 4, 3),
        (2, 3, 1),
        (3, 2, 2),
        (5, 1, 4),
        (7, 4, 3),
        (9, 3, 2),
        (15, 3, 5),
        (16, 2, 2),
        (17, 5, 3),
        (33, 6, 5),
    ];

    /// <summary>The kernels of the launches that have a name, and so a benchmark.</summary>
    private static readonly Lazy<Type[]> Launched = new(() =>
    {
        using Device device = HostDevice.Open(1);
        var profiler = new Profiler(device);
        void Record(string name, int floats, Action launch)
        {
            device.Profiler = profiler;
            launch();
            device.Profiler = null;
        }

        foreach (Action<KernelCase> entry in KernelCase.Catalogue.Values)
        {
            using var run = new KernelCase(device, Grid.Plain(9, 6, 5), Record);
            entry(run);
        }

        return [.. profiler.Entries.Select(entry => entry.Kernel).OfType<Type>().Distinct()];
    });

    public static TheoryData<string, string> EveryCaseOnEveryDevice
    {
        get
        {
            var data = new TheoryData<string, string>();
            foreach (string device in Devices.All)
                KernelCase.Catalogue.Keys.ToList().ForEach(name => data.Add(device, name));
            return data;
        }
    }

    [NeedyTheory]
    [MemberData(nameof(EveryCaseOnEveryDevice))]
    public void Kernel_matches_its_plain_reference(string device, string name)
    {
        foreach ((int, int, int) size in Sizes)
            Run(name, Devices.Get(device), size);
        Assert.Equal(0, Devices.Get(device).Pool.Rented);
    }

    [Fact]
    public void Filters_match_their_reference_when_split_into_bands_and_threads() =>
        Assert.All(
            [nameof(FilterCases.ShortFilters), nameof(LnccCases.Adam)],
            name => Run(name, Devices.Get($"cpu/{HostDevice.LaneCounts[0]}"), (250, 70, 4))
        );

    [NeedyTheory]
    [InlineData("cpu")]
    [InlineData("opencl:0")]
    public void The_inverse_holds_where_several_calls_share_a_column(string device) =>
        Run(nameof(SamplingCases.Inversion), Devices.Get(device), (9, 2 * InvertKernel.Rows + 3, 3));

    [Fact]
    public void Every_kernel_is_in_the_catalogue()
    {
        static bool IsPass(Type kernel) => kernel.Name.StartsWith("Filter", StringComparison.Ordinal);
        // A stage stands for its filter's three passes.
        IEnumerable<Type> written = KernelCompiler
            .Kernels.Where(kernel => !IsPass(kernel))
            .Concat(typeof(IKernel).Assembly.GetTypes().Where(type => type.IsValueType && type.IsAssignableTo(typeof(IFilterStage))));
        Assert.Equal(written.Select(Profiler.NameOf).Order(), Launched.Value.Select(Profiler.NameOf).Order());
    }

    private static void Run(string name, Device device, (int X, int Y, int Z) size)
    {
        using var run = new KernelCase(device, Grid.Plain(size.X, size.Y, size.Z));
        KernelCase.Catalogue[name](run);
        Assert.NotEqual(0, run.Checks);
    }
}
