using System.Diagnostics;

namespace Gpu.Registration;

/// <summary>The course of a study: read, fit, permute, and list the findings.</summary>
internal sealed class StudyRun(
    Device device,
    StudyDesign design,
    IReadOnlyList<StudySubject> subjects,
    MorphometryOptions options,
    IProgress<ProgressUpdate>? progress,
    CancellationToken cancellation
)
{
    /// <summary>For the progress: nanoseconds on two cores to read a float, to fit a value, to enhance a voxel, and for a product's term.</summary>
    private const double ToRead = 2,
        ToFit = 10,
        ToEnhance = 18,
        ToMultiply = 0.02;

    private readonly List<StageTime> stages = [];

    /// <summary>Gets each warning as soon as it is known, since permuting takes long.</summary>
    public ICollection<string> Warnings { get; init; } = [];

    public MorphometryResult Run(Image given, LabelMap? labels)
    {
        options.Validate(design);
        var mask = new StudyMask(given);
        StudyReader.RequireGrid(labels?.Grid ?? mask.Grid, labels?.Name ?? "the labels", mask.Grid);
        (double width, double side) = (options.SmoothingOn(mask.Grid), mask.Grid.Crop(mask.Box).LongestSide);
        InputException.Require(
            options.Smoothing is null or 0 || width <= side,
            "--smoothing",
            Invariant($"it is in millimetres, and the mask is only {side:G3} mm long")
        );
        var regions = new StudyRegions(mask, labels);
        var memory = StudyMemory.Of(design, mask, options, device.Threads);
        Warn(StudyWarnings.Of(design, subjects).Concat(StudyWarnings.OfMemory(options, memory)));
        using ValueTable atVoxels = new(design.Subjects, mask.Places, memory.IsOnDisk ? options.Scratch ?? Path.GetTempPath() : null),
            inRegions = new(design.Subjects, regions.Ids.Length);
        (double fitting, double permuting) = Beginnings(mask);
        var reader = new StudyReader(subjects, mask, new(mask, width), regions, options.AreLogVolumes);
        int[] covered = Stage("reading", 0, fitting, report => reader.Fill(atVoxels, inRegions, device, memory, report, cancellation));

        ObservedFit fit = Stage("fitting", fitting, permuting, report => Fit(atVoxels, report));
        InputException.Require(
            fit.IsTested.Contains(true),
            given.Name ?? "the mask",
            Invariant($"none of its voxels has values of {100 * ObservedFit.LeastCoverage:0}% of the subjects")
        );
        InputException.Require(
            Array.Exists(fit.Statistics, t => t != 0),
            "the maps",
            "within the mask, they are the same for all subjects"
        );
        Warn(StudyWarnings.Of(subjects, fit, covered));
        float[] enhanced = new Tfce(mask).Of(fit.Comparable);
        HostMemory.Shrink();
        var plan = new PermutationPlan(options.Permutations, options.Seed, memory.Batch, memory.Enhancers, mask);
        TestedFamily voxels = Stage("permuting", permuting, 1, report => Permute(atVoxels, fit, plan, report));

        List<int[]> clusters = ClusterFinder.Find(mask, place =>
            voxels.Chance.POfEnhanced(enhanced[place]) < (float)options.Alpha ? Math.Sign(enhanced[place]) : 0
        );
        var clusterOf = new int[mask.Places];
        foreach ((int i, int[] places) in clusters.Index())
            Array.ForEach(places, place => clusterOf[place] = i + 1);
        double[][] values = fit.AdjustedMeans(clusterOf, clusters.Count, cancellation);
        return new(mask, voxels, enhanced, clusterOf)
        {
            Subjects = [.. subjects.Select(subject => subject.Id)],
            Smoothing = width,
            Clusters = [.. clusters.Zip(values, (places, own) => voxels.OfCluster(places, mask, regions, enhanced, own))],
            Regions = regions.Ids.Length == 0 ? [] : [.. TestRegions(inRegions, plan).OfRegions(regions, mask.Grid.CellSize)],
            Warnings = [.. Warnings],
            Stages = stages,
        };
    }

    /// <summary>The shares of the run's time at which fitting and permuting are likely to begin.</summary>
    private (double Fitting, double Permuting) Beginnings(StudyMask mask)
    {
        double values = (double)design.Subjects * mask.Places,
            columns = design.NuisanceColumns.Length + design.TestedColumns.Length,
            reading = ToRead * design.Subjects * mask.Grid.Count * options.FloatsToRead,
            all = reading + ToFit * values + options.Permutations * (ToEnhance * mask.Places + ToMultiply * values * columns);
        return (reading / all, (reading + ToFit * values) / all);
    }

    private void Warn(IEnumerable<string> warnings) => warnings.ToList().ForEach(Warnings.Add);

    private T Stage<T>(string name, double from, double to, Func<Action<double>, T> work)
    {
        long start = Stopwatch.GetTimestamp();
        progress?.Report(new(name, from));
        T result = work(share => progress?.Report(new(name, double.Lerp(from, to, share))));
        device.Pool.Trim();
        HostMemory.Shrink();
        stages.Add(new(name, Stopwatch.GetElapsedTime(start).TotalSeconds));
        return result;
    }

    private TestedFamily TestRegions(ValueTable regions, PermutationPlan plan) =>
        Permute(regions, Fit(regions, _ => { }), plan with { Mask = null }, _ => { });

    private ObservedFit Fit(ValueTable table, Action<double> report) => ObservedFit.Of(design, table, device.Threads, report, cancellation);

    private TestedFamily Permute(ValueTable table, ObservedFit fit, PermutationPlan plan, Action<double> report) =>
        new(design, options.AreLogVolumes, fit, NullDistribution.Of(device, design, table, fit.Comparable, plan, report, cancellation));
}
