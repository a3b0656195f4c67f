namespace Gpu.Registration;

/// <summary>A scan of the cohort. It is read again whenever it is needed, so that memory does not grow with the cohort.</summary>
/// <param name="Id">The subject's name in results and messages.</param>
/// <param name="ReadImage">Gives the scan. It may be called from any thread.</param>
public sealed record AtlasSubject(string Id, Func<Image> ReadImage)
{
    /// <summary>Gives a mask: only where it is not zero does the scan drive registration and enter the average.</summary>
    public Func<Image>? ReadMask { get; init; }

    /// <summary>Gives labels, which are carried to the template and never guide it.</summary>
    public Func<LabelMap>? ReadLabels { get; init; }

    /// <summary>Give the subject's further images, in the order of <see cref="AtlasOptions.Channels"/>; null for one that it lacks.</summary>
    public IReadOnlyList<Func<Image>?> ReadChannels { get; init; } = [];

    /// <summary>Its measures are held to those of the same group, such as a strain or a diagnosis. The sample spans the groups.</summary>
    public string? Group { get; init; }

    /// <summary>An excluded subject is still registered and measured, but shapes nothing. An accepted one does, even if it failed.</summary>
    public Review Review { get; init; }

    /// <summary>Its say in the template's shape, values and labels, against the others'. It must be positive.</summary>
    public double Weight { get; init; } = 1;

    /// <summary>For a person's template, the verdict on their change, unless that is good.</summary>
    internal Verdict? Doubt { get; init; }

    /// <summary>Gives its warp from a finished template, for a <see cref="RoundKind.Recall"/>; or null if it has none.</summary>
    internal Func<DisplacementField?>? ReadWarp { get; init; }
}

/// <summary>How to build an atlas.</summary>
public sealed record AtlasOptions
{
    /// <summary>The method that registers each subject to the template.</summary>
    public RegistrationMethod Method { get; init; } = new LnccMethod();

    /// <summary>Sets the size of the sample, the number of rounds, and the effort in each.</summary>
    public Quality Quality { get; init; } = Quality.Balanced;

    /// <summary>When set, subjects are registered to this image and averaged in its space, instead of in the cohort's mean shape.</summary>
    public Image? Reference { get; init; }

    /// <summary>A template to start from, so that only the last rounds are needed. Unlike a reference, it does not hold the shape.</summary>
    public Image? Start { get; init; }

    /// <summary>Make the template its own mirror image about the plane x = 0, as if each subject were there twice, once mirrored.</summary>
    public bool Symmetric { get; init; }

    /// <summary>An image into whose pose the template is turned and shifted. It keeps the cohort's shape and size.</summary>
    public Image? Pose { get; init; }

    /// <summary>The names of the subjects' further images. Each is aligned rigidly to the subject's first, drives its warp, and gets a template.</summary>
    public IReadOnlyList<string> Channels { get; init; } = [];

    /// <summary>The say of the first image and of each channel. By default 1 for the first, and 0.25 for each channel.</summary>
    public IReadOnlyList<double>? Weights { get; init; }

    /// <summary>Average the scans' own values, as quantitative maps need, with no scaling and no bias correction. CT is recognised, and always is.</summary>
    public bool KeepValues { get; init; }

    /// <summary>Whether to search for large motion in the early rounds.</summary>
    public SearchMode Search { get; init; }

    /// <summary>The template's voxel size in millimetres. By default it is the reference's grid, or the cohort's median voxel volume.</summary>
    public double? Spacing { get; init; }

    /// <summary>Leave out a subject that cannot be read or registered, instead of stopping.</summary>
    public bool SkipFailed { get; init; }

    /// <summary>Where to keep each subject's warp between rounds. By default, the system's temporary folder.</summary>
    public string? WorkFolder { get; init; }

    internal double WeightOf(int channel) => Weights?[channel] ?? (channel == 0 ? 1 : 0.25);

    internal void Validate()
    {
        Method.Validate();
        InputException.Require(Spacing is null or (> 0 and < 1e6), "spacing", "it must be a positive number of millimetres");
        int count = Channels.Count + 1;
        InputException.Require(
            Start is null || Reference is null,
            "--start",
            "it does not go with --reference, which holds the template's shape"
        );
        InputException.Require(
            Reference is null || (!Symmetric && Pose is null),
            Symmetric ? "--symmetric" : "--pose",
            "it does not go with --reference, which holds the template's shape and pose"
        );
        InputException.Require(
            Weights is null || Weights.Count == count,
            "--weights",
            $"give one for the first image and one for each channel: {count} in all"
        );
        InputException.Require(WeightOf(0) > 0, "--weights", "the first image sets the pose, so its weight must be positive");
        InputException.Require(
            Channels.Distinct(StringComparer.OrdinalIgnoreCase).Count() == count - 1,
            "--channels",
            "a name is given twice"
        );
        InputException.Require(
            Search != SearchMode.On || Method.IsDeformable,
            "--search",
            "it goes only with a deformable method"
        );
        // A channel without weight is only carried along, which any method can do.
        double[] weights = [.. Enumerable.Range(0, count).Select(WeightOf).Where(weight => weight != 0)];
        (Method.IsDeformable ? Method : new LnccMethod()).ValidateChannels(weights);
    }
}
