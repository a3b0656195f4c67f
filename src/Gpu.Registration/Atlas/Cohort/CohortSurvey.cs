namespace Gpu.Registration;

/// <summary>Reads every input once before any work, to find all faults together and to plan the run.</summary>
internal sealed class CohortSurvey
{
    public const int MostSubjects = 100_000;

    /// <summary>Each holds a subject's files, before anything says how large they are.</summary>
    private const int MostReaders = 8;

    /// <summary>A template of fewer voxels cannot keep several threads busy. A larger one keeps two nearly so, in half the memory.</summary>
    private const int SmallTemplate = 1_300_000,
        ThreadsOfLargeJob = 2;

    /// <summary>Those that shape the template, and all that are registered.</summary>
    private readonly Seen[] usable,
        readable;

    private CohortSurvey(AtlasOptions options, Seen[] usable, Seen[] readable, Dictionary<int, string> faults, HeldAtlas? held)
    {
        (this.usable, this.readable, Faults) = (usable, readable, faults);
        var sample = CohortSample.Of(readable.Select(seen => seen.Candidate), TemplateSettings.SampleSize(options.Quality));
        Grid? reference = options.Reference?.Grid;
        Grid typical = reference ?? usable.OrderBy(seen => seen.Box.LongestSide).ElementAt(usable.Length / 2).Box;
        double spacing = options.Spacing ?? reference?.FinestSpacing ?? Rounded(Median(usable.Select(seen => VoxelSize(seen.Box))));
        // A planar cohort has no use for anatomical axes, and keeps its plane.
        Affine frame = typical.VoxelToWorld.NearestOrthogonal();
        Affine axes = typical.Axes is [int a, int b] ? new(frame[a], frame[b], frame[a].Cross(frame[b]), default) : Affine.FlipRas;
        PlanFor = given => AtlasPlan.For(given, typical, spacing, axes, sample);
        Plan = PlanFor(options);
        Dictionary<int, Seen> byIndex = usable.ToDictionary(seen => seen.Index);
        Vector3D[] centres = [.. sample.Subjects.Where(byIndex.ContainsKey).Select(i => byIndex[i].Survey.Centre)];
        Centre = centres.Aggregate((sum, centre) => sum + centre) / centres.Length;
        ReferenceGrid = reference is null || options.Spacing is null ? reference : Respaced(reference, spacing);
        ExpectedGrid = ReferenceGrid ?? StartGrid(spacing);
        Grid largest = readable.MaxBy(seen => seen.Grid.Count)!.Grid;
        // A round always has weights, since no scan covers the whole template.
        StepSize = new(ExpectedGrid.Count * 2L / 3, ExpectedGrid, largest, options.Method, options.Quality)
        {
            Channels = options.Channels.Count + 1,
            HasMask = true,
            Search = options.Search,
        };
        Units = held?.Recipe.Units
            ??
            [
                .. Enumerable
                    .Range(0, options.Channels.Count + 1)
                    .Select(channel =>
                        TemplateUnits.Of([.. usable.Select(seen => seen.Surveys[channel]).OfType<ImageSurvey>()], options.KeepValues)
                    ),
            ];
    }

    /// <summary>The plan for this cohort under options that differ in how it starts.</summary>
    public Func<AtlasOptions, AtlasPlan> PlanFor { get; }

    public AtlasPlan Plan { get; }

    /// <summary>The subjects that cannot be used, by index, with the reasons.</summary>
    public IReadOnlyDictionary<int, string> Faults { get; }

    /// <summary>The mean of the sample's centres of mass.</summary>
    public Vector3D Centre { get; }

    public Grid? ReferenceGrid { get; }

    /// <summary>About the grid that the template will have.</summary>
    public Grid ExpectedGrid { get; }

    /// <summary>Of the largest subject's step.</summary>
    public JobSize StepSize { get; }

    /// <summary>For the first image and each channel.</summary>
    public IReadOnlyList<TemplateUnits> Units { get; }

    /// <summary>Of each subject's first image, by its index and grid.</summary>
    public IEnumerable<KeyValuePair<(int, Grid), ImageSurvey>> Surveys =>
        readable.Select(seen => KeyValuePair.Create((seen.Index, seen.Grid), seen.Survey));

    /// <exception cref="InputException">Lists every fault.</exception>
    public static CohortSurvey Of(
        Device device,
        IReadOnlyList<AtlasSubject> subjects,
        AtlasOptions options,
        HeldAtlas? held,
        CancellationToken cancellation
    )
    {
        options.Validate();
        (int first, int least) = (held?.Subjects ?? 0, held is null ? 2 : 1);
        if (held is not null)
        {
            // No added scan shapes the template, so no review bears on the plan.
            options = options with { Reference = held.Atlas.Template, Spacing = null };
            subjects = [.. subjects.Select(subject => subject with { Review = Review.None })];
        }

        InputException.Require(
            subjects.Count >= 2,
            subjects.Count == 1 ? subjects[0].Id : "the cohort",
            $"an atlas needs at least two subjects, not {subjects.Count}"
        );
        bool IsWanted(int i) => i >= first && subjects[i].Review != Review.Exclude;
        int[] wanted = [.. Enumerable.Range(0, subjects.Count).Where(IsWanted)];
        InputException.Require(
            wanted.Length >= least,
            "the cohort",
            $"an atlas needs at least two subjects, and the review leaves {wanted.Length}"
        );
        InputException.Require(
            subjects.Count <= MostSubjects,
            "the cohort",
            $"it has {subjects.Count} subjects; the limit is {MostSubjects}"
        );
        foreach (AtlasSubject subject in subjects)
            InputException.Require(
                subject.Weight is > 0 and < 1e30,
                $"subject {subject.Id}",
                "its weight must be positive; to leave it out, exclude it in the column review"
            );
        foreach (Image given in new[] { options.Reference, options.Start, options.Pose }.OfType<Image>())
            _ = ImageSurvey.Of(given, "the given template");

        var seen = new Seen?[subjects.Count];
        var problems = new List<string>[subjects.Count];
        Workers.For(subjects.Count, Math.Min(device.Threads, MostReaders), (i, _) =>
        {
            cancellation.ThrowIfCancellationRequested();
            problems[i] = [];
            seen[i] = i < first ? null : Look(i, subjects[i], options.Channels.Count, problems[i]);
        });
        int dimensions = (options.Reference ?? options.Start)?.Grid.Axes.Length
            ?? (wanted.Count(i => seen[i]?.Grid.Axes.Length == 2) * 2 > wanted.Count(i => seen[i] is not null) ? 2 : 3);
        InputException.Require(
            (options.Pose?.Grid.Axes.Length ?? dimensions) == dimensions,
            options.Pose?.Name ?? "--pose",
            $"the atlas is {dimensions}-D, and this is not"
        );
        foreach ((int i, Seen? one) in seen.Index().Where(pair => pair.Item is not null && pair.Item.Grid.Axes.Length != dimensions))
            problems[i].Add($"{one!.Name}: it is {one.Grid.Axes.Length}-D, but the atlas is {dimensions}-D");

        Dictionary<int, string> faults = problems
            .Index()
            .Where(pair => pair.Item.Count > 0)
            .ToDictionary(pair => pair.Index, pair => string.Join("; ", pair.Item));
        int[] lost = Array.FindAll(wanted, faults.ContainsKey);
        if (lost.Length > 0 && (!options.SkipFailed || wanted.Length - lost.Length < least))
            throw new InputException(
                $"{lost.Length} of {subjects.Count} subjects cannot be used",
                string.Concat(lost.Select(i => $"\n  {subjects[i].Id}: {faults[i]}"))
            );
        Seen[] usable = [.. wanted.Except(lost).Select(i => seen[i]!)];
        foreach ((int channel, string name) in options.Channels.Index())
            InputException.Require(
                held is not null || usable.Any(one => one.Surveys[channel + 1] is not null),
                $"channel {name}",
                "no subject has an image in it"
            );
        return new(
            options,
            usable,
            [.. seen.Where((_, i) => i >= first && !faults.ContainsKey(i))!],
            faults.ToDictionary(fault => fault.Key, fault => InputException.ForReport(fault.Value)),
            held
        );
    }

    /// <summary>The subjects' steps of a round. The host holds a subject's scan and last state, or its outputs and next state.</summary>
    public Workload Steps(Device device) => Steps(device, readable.Length, StepSize, floatsOfScan: 3);

    /// <summary>The same in a round that <see cref="AtlasPlan.IsCoarse"/>, but may have to read the scans whole.</summary>
    public Workload CoarseSteps(Device device, AtlasPlan plan)
    {
        Grid grid = StartGrid(plan.SampleSpacing);
        return Steps(device, plan.Sample.Count, StepSize with { Foreground = grid.Count * 2L / 3, Fixed = grid }, floatsOfScan: 1);
    }

    /// <summary>About the most that the work files and the outputs take together.</summary>
    public long DiskBytes(bool withWarps, bool withLogJacobians)
    {
        // In bytes a voxel. Fields are rounded and pack well; noise in an image hardly packs at all.
        const int OfField = 3 * 3,
            OfImage = 4;
        (long voxels, int channels) = (ExpectedGrid.Count, StepSize.Channels);
        long states = readable.Length * (2L + 2 * channels) * voxels,
            templates = 3L * (OfField + 2 * OfImage * channels) * voxels,
            outputs = readable.Sum(seen =>
                (OfField + OfImage * (channels + (withLogJacobians ? 1 : 0))) * voxels + (long)OfField * seen.Grid.Count
            );
        return states + templates + (withWarps ? outputs : 0);
    }

    /// <summary>The grid that holds every subject once their centres of mass lie at its centre.</summary>
    public Grid StartGrid(double spacing) =>
        Plan.GridAround(
            usable
                .SelectMany(seen => seen.Box.Corners.Select(corner => corner - seen.Survey.Centre))
                .SelectMany(arm => new[] { Centre + arm, Centre - arm }),
            spacing
        );

    private static Workload Steps(Device device, int count, JobSize size, int floatsOfScan) =>
        new(
            count,
            MemoryEstimate.Most(device, size),
            ((5L + 2 * size.Channels) * size.Fixed.Count + (long)(floatsOfScan + size.Channels) * size.Moving.Count) * sizeof(float),
            size.Fixed.Count < SmallTemplate ? 1 : ThreadsOfLargeJob
        );

    private static Seen? Look(int index, AtlasSubject subject, int channels, List<string> problems)
    {
        T? Try<T>(Func<T>? read)
            where T : class
        {
            try
            {
                return read?.Invoke();
            }
            catch (InputException exception)
            {
                problems.Add(exception.Message);
                return null;
            }
        }

        Seen? seen = Try(() =>
        {
            Image image = subject.ReadImage();
            ImageSurvey survey = ImageSurvey.Of(image, subject.Id);
            return new Seen(image.Name ?? subject.Id, image.Grid, image.Grid.Crop(survey.Box), [survey, .. new ImageSurvey?[channels]])
            {
                Index = index,
                Subject = subject,
            };
        });
        for (int channel = 0; channel < channels; channel++)
        {
            if (Try(subject.ReadChannels.ElementAtOrDefault(channel)) is not { } image || seen is null)
                continue;
            seen.Surveys[channel + 1] = Try(() => ImageSurvey.Of(image, subject.Id));
            if (image.Grid.Axes.Length != seen.Grid.Axes.Length)
                problems.Add($"{image.Name}: it is {image.Grid.Axes.Length}-D, but {seen.Name} is {seen.Grid.Axes.Length}-D");
        }

        void RequireOverlap(string name, Image? image)
        {
            if (image is not null && seen is not null && !Overlaps(image, seen.Grid))
                problems.Add($"{name}: it is empty, or lies outside {seen.Name}");
        }
        Image? mask = Try(subject.ReadMask);
        RequireOverlap(mask?.Name ?? "its mask", mask);
        LabelMap? labels = Try(subject.ReadLabels);
        RequireOverlap(labels?.Name ?? "its labels", labels?.Indices);
        return seen;
    }

    private static bool Overlaps(Image marks, Grid grid)
    {
        for (int i = 0; i < marks.Voxels.Length; i++)
        {
            if (Math.Abs(marks.Voxels[i]) > 0 && new HostCell(grid, marks.Grid.World(i)).Inside)
                return true;
        }
        return false;
    }

    private static Grid Respaced(Grid grid, double spacing)
    {
        Vector3D factors = Vector3D.Of(axis => grid.Size(axis) == 1 ? 1 : spacing / grid.Spacing[axis]);
        InputException.Require(
            grid.Count / (factors.X * factors.Y * factors.Z) < 0.9 * Grid.MaxVoxels,
            "spacing",
            "the template would exceed 500 million voxels"
        );
        return grid.Coarser(factors);
    }

    /// <summary>The side of a cube, or square, as large as a voxel.</summary>
    private static double VoxelSize(Grid grid) => Math.Exp(grid.Axes.Average(axis => Math.Log(grid.Spacing[axis])));

    /// <summary>To six digits, which drops the rounding of headers at any scale.</summary>
    private static double Rounded(double spacing) =>
        double.Parse(Invariant($"{spacing:G6}"), System.Globalization.CultureInfo.InvariantCulture);

    private static double Median(IEnumerable<double> values) => Robust.Median([.. values]);

    private sealed record Seen(string Name, Grid Grid, Grid Box, ImageSurvey?[] Surveys)
    {
        public required int Index { get; init; }

        public required AtlasSubject Subject { get; init; }

        public ImageSurvey Survey => Surveys[0]!;

        public CohortSample.Scan Candidate =>
            new(Index, Enumerable.Range(0, 3).Sum(axis => Survey.Covariance[axis][axis]), Survey.MeanForeground + Survey.Centre.Length)
            {
                Group = Subject.Group,
                Channels = string.Concat(Surveys.Select(survey => survey is null ? '-' : '+')),
                IsExcluded = Subject.Review == Review.Exclude,
            };
    }
}
