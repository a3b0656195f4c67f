namespace Gpu.Registration;

/// <summary>What changed between a subject's visits. Images lie on the template's grid, and lists follow the order of the visits.</summary>
public sealed class ChangeResult
{
    internal ChangeResult() { }

    /// <summary>The mean of the visits, in their mean shape and pose.</summary>
    public Image Template => Templates[0]!;

    /// <summary>The same for every channel, the first image included; null for one that no visit has.</summary>
    public IReadOnlyList<Image?> Templates { get; internal init; } = [];

    /// <summary>One visit's labels, carried to the template; null without any.</summary>
    public LabelMap? Labels { get; internal init; }

    /// <summary>How each visit differs from the template.</summary>
    public IReadOnlyList<VisitChange> Visits { get; internal init; } = [];

    /// <summary>The whole, its bright part, and each label.</summary>
    public IReadOnlyList<RegionChange> Regions { get; internal init; } = [];

    /// <summary>Whether the measurement can be trusted unseen.</summary>
    public Verdict Verdict { get; internal init; } = null!;

    /// <summary>Doubts about the inputs.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>The time that each stage took.</summary>
    public IReadOnlyList<StageTime> Stages { get; internal init; } = [];

    /// <summary>Within all of the visits' masks; null without any.</summary>
    internal Image? Mask { get; init; }

    /// <summary>1 where every visit was scanned, and neither stripped nor masked. Elsewhere the warps only follow their surroundings.</summary>
    internal Image Compared { get; init; } = null!;

    /// <summary>Whether a voxel of the template counts for the region <c>whole</c>.</summary>
    internal Func<int, bool> IsInWhole { get; init; } = null!;
}

/// <summary>One visit, as its warp lays it on the template.</summary>
public sealed class VisitChange
{
    internal VisitChange() { }

    /// <summary>The affine part of its warp, from the template's points to the visit's.</summary>
    public Affine Linear { get; internal init; }

    /// <summary>The logarithm of each voxel's volume at this visit, over its volume in the template.</summary>
    public Image LogJacobian { get; internal init; } = null!;

    /// <summary>Its first image and each channel; null for one that it lacks.</summary>
    public IReadOnlyList<VisitImage?> Images { get; internal init; } = [];

    /// <summary>The field before <see cref="Linear"/>, in voxels of its lattice, and the visit's own grid.</summary>
    internal (Grid Lattice, float[] Values, Grid Own) Field { get; init; }

    /// <summary>The warp from the template's points to the visit's, and its inverse on the visit's grid. They are large, so each call makes them anew.</summary>
    public (DisplacementField Warp, DisplacementField InverseWarp) Warps(Device device)
    {
        using Mapping mapping = new(Linear, device.Upload(Field.Values, Field.Lattice));
        return ExportStage.Warps(device, mapping, LogJacobian.Grid, Field.Own);
    }
}

/// <summary>One channel of a visit, on the template.</summary>
public sealed class VisitImage
{
    internal VisitImage() { }

    /// <summary>After one cubic interpolation, with the template's intensities and bias. CT keeps its own values.</summary>
    public Image Warped { get; internal init; } = null!;

    /// <summary>This less the first visit that has the channel, and 0 where either shows nothing; null for that visit itself.</summary>
    public Image? Difference { get; internal init; }

    /// <summary>Where it is brighter than that visit by more than a shift explains, the largest part first.</summary>
    public IReadOnlyList<DoubtfulRegion> Brighter { get; internal init; } = [];

    /// <summary>The same where it is darker.</summary>
    public IReadOnlyList<DoubtfulRegion> Darker { get; internal init; } = [];

    /// <summary>On a coarse grid: 1 in those parts, and -1 in these.</summary>
    internal Image? Unexplained { get; init; }
}

/// <summary>The volume of one part of the subject at every visit.</summary>
public sealed record RegionChange
{
    internal RegionChange() { }

    /// <summary>
    /// "whole" is the foreground that all visits show within their masks. "bright" is that without the darkest of three classes of intensity:
    /// in a stripped T1 scan, the brain without its fluid. A label's name is its id.
    /// </summary>
    public string Name { get; internal init; } = "";

    /// <summary>In cubic millimetres, or square ones for 2-D images. NaN for a label that could not be compared at a visit.</summary>
    public IReadOnlyList<double> Volumes { get; internal init; } = [];

    /// <summary>Each visit's change from the first.</summary>
    public IReadOnlyList<double> Percents => [.. Volumes.Select(volume => 100 * (volume / Volumes[0] - 1))];

    /// <summary>From the straight line through the logarithms of the volumes; NaN without times.</summary>
    public double PercentAYear { get; internal init; }
}
