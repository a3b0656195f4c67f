using System.Reflection;

namespace Gpu.Registration.Tests;

/// <summary>
/// One run of a case of the catalogue: every public static method that takes this, in a class whose name ends in "Cases".
/// Tests check its expectations at awkward sizes. With a <paramref name="benchmark"/>, that times its launches and nothing is checked.
/// </summary>
internal sealed class KernelCase(Device device, Grid grid, Action<string, int, Action>? benchmark = null) : IDisposable
{
    private readonly List<IDisposable> owned = [];

    public static Dictionary<string, Action<KernelCase>> Catalogue { get; } =
        typeof(KernelCase)
            .Assembly.GetTypes()
            .Where(type => type.Name.EndsWith("Cases", StringComparison.Ordinal))
            .SelectMany(type => type.GetMethods(BindingFlags.Public | BindingFlags.Static))
            .Where(method => method.GetParameters() is [var only] && only.ParameterType == typeof(KernelCase))
            .ToDictionary(method => method.Name, method => method.CreateDelegate<Action<KernelCase>>());

    public Device Device => device;

    public Grid Grid => grid;

    /// <summary>For the few cases whose tests need other inputs than real work has.</summary>
    public bool IsBenchmark => benchmark is not null;

    public int Checks { get; private set; }

    public Plain Random(int seed, double low = 0, double high = 1) => Plain.Random(grid, seed, low, high);

    public Volume Upload(params Plain[] components) => Own(Plain.Upload(device, components));

    /// <summary>A volume full of NaN, so that a voxel that was not written shows.</summary>
    public Volume Target(int components = 1, Grid? on = null) =>
        Upload([.. Enumerable.Repeat(new Plain(on ?? grid, (_, _, _) => double.NaN), components)]);

    /// <param name="name">The launch's row among the benchmarks.</param>
    /// <param name="floats">What each voxel must read and write, at the least.</param>
    /// <param name="launch">It may be repeated many times.</param>
    public void Run(string name, int floats, Action launch)
    {
        launch();
        benchmark?.Invoke(name, floats, launch);
    }

    /// <summary>The same for an operation that allocates its result.</summary>
    public T Create<T>(string name, int floats, Func<T> launch)
        where T : IDisposable
    {
        benchmark?.Invoke(name, floats, () => launch().Dispose());
        return Own(launch());
    }

    public void Launch<TKernel>(string name, int floats, TKernel kernel, params Volume?[] views)
        where TKernel : unmanaged, IKernel => Run(name, floats, () => device.Launch(kernel, grid.Shape, views));

    public void Filter<TStage>(string name, int floats, FilterTaps taps, TStage stage, params Volume?[] views)
        where TStage : unmanaged, IFilterStage => Run(name, floats, () => device.Filter(taps, stage, views));

    public T Own<T>(T disposable)
        where T : IDisposable
    {
        owned.Add(disposable);
        return disposable;
    }

    /// <summary>The tolerance is absolute up to 1 and relative above. An expected NaN marks a voxel where rounding may go either way.</summary>
    public void Expect(Volume actual, double tolerance, params Plain[] expected) =>
        Expect(() => actual.ToArray().Select(value => (double)value), tolerance, () => expected.SelectMany(component => component.Values));

    public void Expect(Func<IEnumerable<double>> found, double tolerance, Func<IEnumerable<double>> wanted)
    {
        if (benchmark is not null)
            return;
        (List<double> actual, List<double> expected) = ([.. found()], [.. wanted()]);
        if (actual.Count != expected.Count)
            throw new InvalidDataException($"check {Checks + 1} on {grid}: {actual.Count} values, not {expected.Count}");
        for (int i = 0; i < actual.Count; i++)
        {
            if (!double.IsNaN(expected[i]) && !(Math.Abs(actual[i] - expected[i]) <= tolerance * Math.Max(1, Math.Abs(expected[i]))))
                throw new InvalidDataException(Invariant($"check {Checks + 1} on {grid}: value {i} is {actual[i]}, not {expected[i]}"));
        }
        Checks++;
    }

    public void Dispose() => owned.ForEach(disposable => disposable.Dispose());
}
