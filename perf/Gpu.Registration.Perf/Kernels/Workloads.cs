using Gpu.Registration.Kernels;

namespace Gpu.Registration.Perf;

/// <summary>A kernel at work on a brain-sized volume.</summary>
/// <param name="Floats">The floats that each voxel must read and write, at the least.</param>
/// <param name="Prepare">Sets it up, and returns one launch.</param>
internal sealed record Workload(int Floats, Func<Bench, Action> Prepare);

/// <summary>The volumes that workloads use.</summary>
internal sealed class Bench(Device device)
{
    public static Grid Grid { get; } = Grid.Plain(160, 192, 224);

    public Device Device => device;

    public Volume Noise(int channels = 1)
    {
        var random = new Random(channels);
        Volume volume = device.Allocate(Grid, channels);
        using Volume one = device.Upload([.. Enumerable.Range(0, Grid.Count).Select(_ => random.NextSingle())], Grid);
        return volume.Fill(0).Add(one);
    }

    public Mapping Smooth() =>
        device.Import(DisplacementField.Of(Grid, p => p + new Vector3D(Math.Sin(p.Y / 9), Math.Sin(p.Z / 9), Math.Sin(p.X / 9)) * 3));

    public Action Launch<TKernel>(TKernel kernel, params Volume?[] views)
        where TKernel : unmanaged, IKernel => () => device.Launch(kernel, Grid.Shape, views);

    public Action Filter<TStage>(FilterTaps taps, TStage stage, params Volume?[] views)
        where TStage : unmanaged, IFilterStage => () => device.Filter(taps, stage, views);
}

internal static class Workloads
{
    public const string Copy = "copy (memcpy on all threads)";

    private static readonly Float3 Even = new(1, 1, 1);
    private static readonly FilterTaps Window = FilterTaps.Window(Vector3D.All(2)),
        Blur = FilterTaps.Gaussian(Vector3D.All(1));

    public static Dictionary<string, Workload> All { get; } =
        new()
        {
            [Copy] = new(2, HostCopy),
            ["fill"] = new(1, b => b.Launch(new FillKernel(1), b.Noise())),
            ["rescale"] = new(2, b => b.Launch(new RescaleKernel(0, 2, 0, 1), b.Noise(), b.Noise())),
            ["threshold"] = new(2, b => b.Launch(new ThresholdKernel(0.5f), b.Noise(), b.Noise())),
            ["finite"] = new(2, b => b.Launch(new FiniteKernel(0), b.Noise(), b.Noise())),
            ["combine"] = new(3, b => b.Launch(new CombineKernel(1, 2), b.Noise(), b.Noise(), b.Noise())),
            ["multiply"] = new(3, b => b.Launch(default(MultiplyKernel), b.Noise(), b.Noise(), b.Noise())),
            ["divide"] = new(3, b => b.Launch(new DivideKernel(0.1f), b.Noise(), b.Noise(), b.Noise())),
            ["rebase"] = new(6, b => b.Launch(new RebaseKernel(Affine.Identity.ToFloats(), default), b.Noise(3), b.Noise(3))),
            ["weighted sum"] = new(2, b => With(b.Noise(), b.Noise(), (values, weights) => values.Sum(weights))),
            ["Jacobian"] = new(4, b => b.Launch(new JacobianKernel(1), b.Noise(3), b.Noise())),
            ["pressure"] = new(4, b => b.Launch(default(PressureKernel), b.Noise(3), b.Noise())),
            ["demons update"] = new(
                8,
                b => b.Launch(new DemonsUpdateKernel(Even, 1, 0.1f, false, false), b.Noise(), b.Noise(), b.Noise(3), b.Noise(3))
            ),
            ["flow linearisation"] = new(11, b => b.Launch(new LineariseKernel(Even), b.Noise(4), b.Noise(3))),
            ["flow weights"] = new(
                11,
                b => b.Launch(new FlowWeightsKernel(1, 1, 1, Even), b.Noise(4), b.Noise(3), b.Noise(FlowTerms.Count))
            ),
            ["flow terms"] = new(20, b => b.Launch(new FlowTermsKernel(0, 0, false), b.Noise(4), b.Noise(3), b.Noise(FlowTerms.Count))),
            ["blur, sigma 1"] = new(2, b => b.Filter(Blur, default(BlurStage), b.Noise(), b.Noise())),
            ["field blur, sigma 1"] = new(6, b => b.Filter(Blur, default(FieldBlurStage), b.Noise(3), b.Noise(3))),
            ["window moments"] = new(3, b => b.Filter(Window, new FixedMomentsStage(0.1f), b.Noise(), b.Noise(2))),
            ["correlation"] = new(5, b => b.Filter(Window, new CorrelationStage(0.1f), b.Noise(), b.Noise(), b.Noise(2), b.Noise())),
            ["correlation slopes"] = new(
                7,
                b => b.Filter(Window, new CorrelationSlopeStage(0.1f, false), b.Noise(), b.Noise(), b.Noise(2), b.Noise(3), null, b.Noise())
            ),
            ["correlation force"] = new(
                8,
                b => b.Filter(Window, new CorrelationForceStage(Even, 1, false), b.Noise(3), b.Noise(), b.Noise(), b.Noise(3))
            ),
            ["Adam and composition"] = new(
                18,
                b =>
                    b.Filter(
                        Blur,
                        new AdamStage(new(0.8f, 0.99f, 1, 1, 0.1f, 0.8f), Even, Even),
                        b.Noise(3),
                        b.Noise(4),
                        b.Noise(3),
                        b.Noise(3),
                        b.Noise()
                    )
            ),
            ["Deriche, three axes and two transposes"] = new(
                10,
                b => With(b.Noise(), b.Noise(), (a, to) => a.Deriche(Vector3D.All(4), (0, 0, 0), to))
            ),
            ["coverage"] = new(4, b => With(b.Smooth(), b.Noise(), (map, to) => to.Cover(map, Bench.Grid))),
            ["warp, linear"] = Warp(Interpolation.Linear),
            ["warp, nearest"] = Warp(Interpolation.Nearest),
            ["warp, cubic"] = Warp(Interpolation.Cubic),
            ["warp, label"] = Warp(Interpolation.Label),
            ["probe"] = new(
                9,
                b =>
                    b.Launch(
                        new ProbeKernel(Bench.Grid.Shape, Affine.Identity.ToFloats()),
                        b.Noise(),
                        b.Noise(3).Rebase(Affine.Identity, Affine.Identity),
                        b.Noise(5)
                    )
            ),
            ["compose"] = new(
                9,
                b => With(b.Smooth(), b.Smooth(), (first, second) => b.Device.Compose(first, second, Bench.Grid).Dispose())
            ),
            ["invert"] = new(6, b => With(b.Smooth(), Bench.Grid, (map, grid) => b.Device.Invert(map, grid).Dispose())),
            ["intensity correction, two curves"] = new(
                3,
                b => b.Launch(new IntensityCorrectionKernel(12, 1, 1, 1), b.Noise(), b.Noise(), b.Noise(), b.Noise())
            ),
            ["moments of cubes of 4"] = new(1, CubeMoments),
            ["sums of spline cells of 4"] = new(3, SplineCells),
        };

    private static Action With<TFirst, TSecond>(TFirst first, TSecond second, Action<TFirst, TSecond> run) => () => run(first, second);

    private static Workload Warp(Interpolation interpolation) =>
        new(
            5,
            b => With(b.Smooth(), b.Noise(2), (map, images) => images.Channel(0).Warp(map, images.Channel(1), interpolation, Outside.Zero))
        );

    private static Action HostCopy(Bench bench)
    {
        float[] from = bench.Noise().ToArray(),
            to = HostMemory.Uninitialised<float>(from.Length);
        return () => bench.Device.ForRanges(from.Length, 1 << 18, (first, end) => from.AsSpan(first..end).CopyTo(to.AsSpan(first)));
    }

    private static Action CubeMoments(Bench bench)
    {
        Grid cubes = Bench.Grid.EveryNth(4);
        var moments = new BoxMoments(
            bench.Device,
            cubes.Count,
            i => (new Cube((int)cubes.World(i).X, (int)cubes.World(i).Y, (int)cubes.World(i).Z, 4).Within(Bench.Grid), cubes.World(i))
        );
        return With(moments, bench.Noise(), (sums, source) => sums.Sum(source));
    }

    private static Action SplineCells(Bench bench)
    {
        Volume cells = bench.Device.Allocate(Bench.Grid.EveryNth(4), NodeSums.CellChannels).Fill(0);
        cells.Channel(NodeSums.Origin, 3).Rebase(default, Affine.Identity);
        var kernel = new NodeSumsKernel(
            Bench.Grid.Shape,
            Bench.Grid.Shape,
            new(4, 4, 4),
            Affine.Scaling(Vector3D.All(4)).ToFloats(),
            false,
            0
        );
        Volume[] views = [bench.Noise(), bench.Noise(2), cells, cells.Like(NodeSums.Channels)];
        return () => bench.Device.Launch(kernel, cells.Shape, views);
    }
}
