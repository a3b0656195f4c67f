namespace Gpu.Registration;

/// <summary>
/// Repeats some of an accelerator's launches on the processor, from copies of the very same inputs. An error then shows in the kernel
/// that made it, and not in those that inherit it. Each kernel's first, second, fourth, eighth ... launch is repeated.
/// </summary>
internal sealed class KernelWitness : IDisposable
{
    /// <summary>Rounding leaves up to a fifth of this, where a flat window's variance is the difference of two large sums.</summary>
    private const double Tolerance = 0.005;

    private readonly HostDevice host = (HostDevice)HostDevice.Open(1);
    private readonly Dictionary<Type, int> launches = [];

    /// <summary>By kernel, its worst launch's summed difference from the processor's values, over the sum of those that it wrote.</summary>
    public Dictionary<string, double> Differences { get; } = [];

    public IEnumerable<string> Wrong => Differences.Where(kernel => kernel.Value > Tolerance).Select(kernel => kernel.Key);

    /// <summary>To be called before a launch. What it returns, if anything, is to be called after it.</summary>
    public Action? Expect<TKernel>(in TKernel kernel, Shape extent, Volume?[] views)
        where TKernel : unmanaged, IKernel
    {
        if (!int.IsPow2(launches[typeof(TKernel)] = launches.GetValueOrDefault(typeof(TKernel)) + 1))
            return null;
        // Views of one volume must stay views of one copy, since a kernel may work in place.
        Dictionary<DeviceBuffer, Volume> copies = views
            .OfType<Volume>()
            .GroupBy(view => view.Buffer)
            .ToDictionary(same => same.Key, same => host.Allocate(same.First().Grid, same.Max(view => First(view) + view.Components)));
        Volume?[] twins = Array.ConvertAll(views, view =>
            view is null ? null : Copied(view, copies[view.Buffer].Component(First(view), view.Components))
        );
        float[]?[] before = Array.ConvertAll(twins, twin => twin is null ? null : Values(twin));
        host.Execute(kernel, extent, null, twins);
        float[]?[] expected = Array.ConvertAll(twins, twin => twin is null ? null : Values(twin));
        foreach (Volume copy in copies.Values)
            copy.Dispose();
        string name = Profiler.NameOf(typeof(TKernel));
        return () =>
        {
            double worst = views.Select((view, i) => view is null ? 0 : Difference(before[i]!, expected[i]!, Values(view))).Max();
            Differences[name] = Math.Max(Differences.GetValueOrDefault(name), worst);
        };
    }

    public void Dispose() => host.Dispose();

    private static int First(Volume view) => view.Start / view.Stride;

    /// <summary>With the rows' padding, which lanes read too.</summary>
    private static unsafe Volume Copied(Volume source, Volume target)
    {
        using MappedVolume from = source.Map(Access.Read),
            to = target.Map(Access.Write);
        new Span<float>(from.Component(0), (int)source.Floats).CopyTo(new(to.Component(0), (int)source.Floats));
        return target;
    }

    private static float[] Values(Volume volume)
    {
        using MappedVolume mapped = volume.Map(Access.Read);
        (Shape shape, List<float> values) = (volume.Shape, []);
        for (int row = 0; row < volume.Components * shape.Z * shape.Y; row++)
            values.AddRange(mapped.Row(row % shape.Y, row / shape.Y % shape.Z, row / (shape.Y * shape.Z)));
        return [.. values];
    }

    /// <summary>From 0 to 1. What neither wrote is left out, and so is what the processor made of undefined memory.</summary>
    private static double Difference(float[] before, float[] expected, float[] found)
    {
        (double difference, double size) = (0, 0);
        for (int i = 0; i < before.Length; i++)
        {
            if ((expected[i].Equals(before[i]) && found[i].Equals(before[i])) || !float.IsFinite(expected[i]))
                continue;
            if (!float.IsFinite(found[i]))
                return 1;
            (difference, size) = (difference + Math.Abs((double)found[i] - expected[i]), size + Math.Abs(expected[i]));
        }
        // Sums of rounding errors alone, as a difference of two equal images leaves, count as zero.
        return Math.Min(difference / (size + 1e-3), 1);
    }
}
