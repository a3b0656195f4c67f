namespace Gpu.Registration;

/// <summary>How a method did on a device.</summary>
/// <param name="Warp">Its result.</param>
/// <param name="FirstSeconds">A first run, with compiling and with the checks of its kernels.</param>
/// <param name="Seconds">A second one.</param>
/// <param name="Repeats">Whether the two gave the same bytes. Where they do not, there is a race.</param>
/// <param name="Kernels">See <see cref="KernelWitness.Differences"/>; empty on the processor.</param>
/// <param name="WrongKernels">Those that differ by more than rounding.</param>
internal sealed record MethodOutcome(
    DisplacementField Warp,
    double FirstSeconds,
    double Seconds,
    bool Repeats,
    IReadOnlyDictionary<string, double> Kernels,
    IReadOnlyList<string> WrongKernels
);

/// <summary>A small run on generated heads. Together they launch every kernel that a command can.</summary>
internal sealed record MethodTrial(string Name, Func<Device, CancellationToken, DisplacementField> Solve, DisplacementField? Truth)
{
    /// <summary>In voxels. Rounding parts two back ends' warps by a few hundredths where the images settle them.</summary>
    public const double LeastTolerance = 0.2;

    /// <summary>The brain's size as a share of the head's, and the height in millimetres under which the mask leaves the head out.</summary>
    private const double BrainOfHead = 0.8,
        MaskedBelow = -40;

    /// <summary>A head under a known warp, with the noise and shading of a scan.</summary>
    public static PhantomOptions Subject(double spacing, int seed) =>
        new()
        {
            Spacing = spacing,
            Seed = seed,
            Warp = 4,
            Pose = 5,
            Noise = 2,
            Inhomogeneity = 20,
        };

    /// <summary>Each method, the default one's other paths, a change between visits, a study, a labelling, and an atlas.</summary>
    public static MethodTrial[] All(double spacing, Quality quality)
    {
        Phantom target = Phantom.Create(Subject(spacing, 1));
        Image source = Phantom.Create(new() { Spacing = spacing }).Image,
            other = Phantom.Create(Subject(spacing, 1) with { Contrast = PhantomContrast.T2 }).Image;
        // A pose costs the same whatever the size, so only the methods that are about it look for one.
        var plain = new RegistrationProblem(target.Image, source);
        RegistrationProblem posed = plain with { Initial = new AffineTransform(target.Warp.Trend) },
            hard = posed with { Fixed = other, MovingMask = Image.Of(source.Grid, point => point.Z > MaskedBelow ? 1 : 0) };
        MethodTrial Pair(string name, RegistrationProblem problem, RegistrationOptions options) =>
            new(
                name,
                (device, stop) => Registrar.Register(device, problem, options with { Quality = quality }, null, stop).Warp,
                target.Warp
            );
        var alwaysInTissue = new LnccSettings { LeastForFootprint = 0, LargestFootprint = 1, Spared = default };
        Landmark[] landmarks = [new(source.Grid.Centre, target.Warp.Apply(source.Grid.Centre))];
        Image[] cohort = [target.Image, source, Phantom.Create(Subject(spacing, 2)).Image];
        Visit[] visits = [new(source), new(Phantom.Create(Subject(spacing, 1) with { Warp = 1 }).Image)];
        return
        [
            .. MethodCatalogue.Methods.Select(method =>
                Pair(method.Name, method is LnccMethod || !method.IsDeformable ? plain : posed, new() { Method = method })
            ),
            Pair("lncc, with descriptors, a mask and the search", hard, new() { Search = SearchMode.On }),
            Pair("lncc, in the tissue alone", posed, new() { Method = new LnccMethod { Settings = alwaysInTissue } }),
            Pair(
                "demons, across contrasts",
                posed with
                {
                    Fixed = other,
                },
                new() { Method = new DemonsMethod { Intensity = IntensityModel.Mono } }
            ),
            Pair("flow, with landmarks", posed, new() { Method = new FlowMethod { Landmarks = landmarks } }),
            new("unfolding, labels and vectors", (device, _) => Applied(device, target), null),
            new("change between two visits", (device, stop) => ToFirstVisit(device, visits, stop), null),
            new("a study of 9 maps", (device, stop) => ShiftByP(device, source, stop), null),
            new("joint fusion of 3 voters, corrected", (device, stop) => ShiftByConfidence(device, target, stop), null),
            new("an atlas of 3", (device, stop) => FirstWarp(device, cohort, quality, stop), null),
        ];
    }

    /// <summary>The mean distance between two warps' points, in voxels, over the middle of the grid, where a phantom's brain lies.</summary>
    public static double VoxelsApart(Transform found, DisplacementField reference)
    {
        Grid grid = reference.Grid;
        IEnumerable<Vector3D> brain = HeadAnatomy.Interior.Select(point => grid.Centre + point * BrainOfHead);
        return brain.Average(point => (found.Apply(point) - reference.Apply(point)).Length) / grid.FinestSpacing;
    }

    /// <summary>In voxels. A descent amplifies rounding, the more the less the images settle it; so a warp may differ by the method's own error.</summary>
    public double Tolerance(DisplacementField onCpu) => Math.Max(LeastTolerance, Truth is null ? 0 : VoxelsApart(onCpu, Truth));

    /// <summary>Whether a warp is nearer the truth than no registration is. Even the processor must pass that.</summary>
    public bool Helps(DisplacementField found) =>
        Truth is null || VoxelsApart(found, Truth) < VoxelsApart(new AffineTransform(Affine.Identity), Truth);

    /// <summary>Runs it twice. On an accelerator, the first run's kernels are checked.</summary>
    public MethodOutcome On(Device device, CancellationToken cancellation)
    {
        using var witness = new KernelWitness();
        (DisplacementField Warp, double Seconds) Run(KernelWitness? checking)
        {
            (device as AcceleratorDevice)?.Witness = checking;
            try
            {
                DisplacementField? warp = null;
                double seconds = DeviceRates.Seconds(device, () => warp = Solve(device, cancellation));
                return (warp!, seconds);
            }
            catch (Exception exception) when (exception is not OperationCanceledException && checking?.Wrong.Any() == true)
            {
                // What a wrong kernel leaves can break any later step.
                throw new InvalidDataException(
                    $"wrong values from {string.Join(", ", checking.Wrong)}; then: {exception.Message}",
                    exception
                );
            }
            finally
            {
                (device as AcceleratorDevice)?.Witness = null;
            }
        }

        var (first, second) = (Run(witness), Run(null));
        bool repeats = first.Warp.Components.AsSpan().SequenceEqual(second.Warp.Components);
        return new(second.Warp, first.Seconds, second.Seconds, repeats, witness.Differences, [.. witness.Wrong]);
    }

    /// <summary>What apply does with a warp; then the warp is creased, and unfolded.</summary>
    private static DisplacementField Applied(Device device, Phantom head)
    {
        Grid grid = head.Image.Grid;
        using Mapping mapping = device.Import(head.Warp);
        _ = device.Resample(head.Labels, mapping, grid, Interpolation.Label);
        using (var turning = new Reorientation(device, mapping, grid))
            _ = turning.OfVectors([head.Image, head.Image, head.Image]);
        // The field is in voxels, so a step back of more than one folds it.
        using Volume crease = device.Upload(Image.Of(grid, point => (point - grid.Centre).Length < 2 * grid.FinestSpacing ? 2 : 0));
        mapping.Field!.Component(0).AddInPlace(crease);
        return device.Export(mapping.UnfoldInPlace(), grid);
    }

    private static DisplacementField ToFirstVisit(Device device, Visit[] visits, CancellationToken cancellation) =>
        ChangeMeter.Measure(device, visits, null, null, cancellation).Visits[0].Warps(device).Warp;

    private static DisplacementField ShiftByP(Device device, Image head, CancellationToken cancellation)
    {
        const int Subjects = 9;
        Grid grid = head.Grid;
        Image Noise(int subject) =>
            new(grid, [.. head.Voxels.Select((_, i) => (float)RandomNumbers.InCube((ulong)(i * Subjects + subject)).X)]);
        Variable Numbers(int period) => Variable.Numeric($"{period}", Enumerable.Range(0, Subjects).Select(i => (double)(i % period)));
        var design = new StudyDesign(Subjects, Numbers(4), [Numbers(5)]);
        MorphometryResult study = Morphometry.Test(device, design, Noise, head, null, new() { Permutations = 23 }, null, cancellation);
        return AsShifts(study.Map(StatisticalMap.UncorrectedP));
    }

    /// <summary>The voters are shifted copies, and the correction's weights are random.</summary>
    private static DisplacementField ShiftByConfidence(Device device, Phantom head, CancellationToken cancellation)
    {
        Grid grid = head.Image.Grid;
        using PreparedImage target = PreparedImage.Create(device, head.Image, null, "the head");
        var fusion = new JointFusion(target, []);
        for (int axis = 0; axis < 3; axis++)
        {
            var shift = new Mapping(Affine.Translation(Vector3D.Unit(axis) * (1.3 * grid.FinestSpacing)));
            fusion.Add(new("a voter", head.Image, null, head.Labels, [], shift), device.Resample(head.Labels, shift, fusion.Frame.Grid));
        }

        Candidates candidates = fusion.Fuse(cancellation);
        int weights = CorrectionNetwork.Units * (CandidateFeaturesKernel.Features(1) + 2);
        var network = new CorrectionNetwork([.. Enumerable.Range(0, weights).Select(i => (float)(0.2 * RandomNumbers.InCube((ulong)i).X))]);
        network.CorrectInPlace(device, candidates, cancellation);
        return AsShifts(candidates.ToVotes().Confidence());
    }

    /// <summary>Trials compare warps, so a value from 0 to 1 stands as a shift of up to ten voxels.</summary>
    private static DisplacementField AsShifts(Image map) =>
        new(map.Grid, [.. map.Voxels.Select(value => (float)(10 * map.Grid.FinestSpacing * value)), .. new float[2 * map.Grid.Count]]);

    private static DisplacementField FirstWarp(Device device, Image[] heads, Quality quality, CancellationToken cancellation)
    {
        DisplacementField? warp = null;
        void Keep(SubjectResult done)
        {
            if (done.Id == "0")
                warp = done.Warp;
        }

        AtlasSubject[] subjects = [.. heads.Select((head, i) => new AtlasSubject(Invariant($"{i}"), () => head))];
        AtlasBuilder.Build(device, subjects, new() { Quality = quality }, Keep, null, cancellation);
        return warp!;
    }
}
