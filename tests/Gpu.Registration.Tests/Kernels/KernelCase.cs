using System.Reflection;

namespace Gpu.Registration.Tests;

/// <summary>One run of a case of the catalogue: every public static method that takes this, in a class whose name ends in "Cases".</summary>
internal sealed class KernelCase(Device device, Grid grid) : IDisposable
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

    public int Checks { get; private set; }

    public Plain Random(int seed, double low = 0, double high = 1) => Plain.Random(grid, seed, low, high);

    public Volume Upload(params Plain[] channels) => Own(Plain.Upload(device, channels));

    /// <summary>A volume full of NaN, so that a voxel that was not written shows.</summary>
    public Volume Target(int channels = 1, Grid? on = null) =>
        Upload([.. Enumerable.Repeat(new Plain(on ?? grid, (_, _, _) => double.NaN), channels)]);

    public T Own<T>(T disposable)
        where T : IDisposable
    {
        owned.Add(disposable);
        return disposable;
    }

    /// <summary>The tolerance is absolute up to 1 and relative above. An expected NaN marks a voxel where rounding may go either way.</summary>
    public void Expect(Volume actual, double tolerance, params Plain[] expected) =>
        Expect([.. actual.ToArray().Select(value => (double)value)], tolerance, [.. expected.SelectMany(channel => channel.Values)]);

    public void Expect(IReadOnlyList<double> actual, double tolerance, IReadOnlyList<double> expected)
    {
        Assert.Equal(expected.Count, actual.Count);
        for (int i = 0; i < actual.Count; i++)
        {
            if (!double.IsNaN(expected[i]) && !(Math.Abs(actual[i] - expected[i]) <= tolerance * Math.Max(1, Math.Abs(expected[i]))))
                Assert.Fail(Invariant($"check {Checks + 1} on {grid}: value {i} is {actual[i]}, not {expected[i]}"));
        }
        Checks++;
    }

    public void Dispose() => owned.ForEach(disposable => disposable.Dispose());
}
