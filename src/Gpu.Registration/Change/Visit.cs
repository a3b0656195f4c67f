namespace Gpu.Registration;

/// <summary>One of a subject's visits. Its mask, labels and channels may each have their own grid, in the world of its image.</summary>
/// <param name="Image">In the same contrast at every visit.</param>
public sealed record Visit(Image Image)
{
    /// <summary>Only places where this is not zero are compared, and count as the whole.</summary>
    public Image? Mask { get; init; }

    /// <summary>Regions whose change is wanted. One visit's are enough.</summary>
    public LabelMap? Labels { get; init; }

    /// <summary>In years, from any start. Give it for all visits or for none.</summary>
    public double? Time { get; init; }

    /// <summary>Further contrasts, in the same order at every visit. One that some visit lacks is only carried along.</summary>
    public IReadOnlyList<Image?> Channels { get; init; } = [];
}

/// <summary>How to measure change.</summary>
public sealed record ChangeOptions
{
    /// <summary>A factor on the elastic energy, from 0.1 to 100. More gives smoother maps, and understates the change of small parts.</summary>
    public double Stiffness { get; init; } = 1;

    /// <summary>Takes the affine part of each warp for the scanner's drift, and leaves it out of the Jacobians and volumes.</summary>
    public bool RemovesDrift { get; init; }

    /// <summary>The say of the first image and of each channel; 0 only carries a channel along. By default all have the same.</summary>
    public IReadOnlyList<double>? Weights { get; init; }

    /// <exception cref="InputException">A setting is out of range.</exception>
    internal void Validate(int channels)
    {
        InputException.Require(Stiffness is >= 1.0 / 10 and <= 100, "--stiffness", "it must lie between 0.1 and 100");
        InputException.Require(
            Weights is null || Weights.Count == channels + 1,
            "--weights",
            $"give one for the first image and one for each of the {channels} channel(s)"
        );
        InputException.Require(
            Weights is null || (Weights[0] > 0 && Weights.All(weight => weight >= 0) && double.IsFinite(Weights.Sum())),
            "--weights",
            "they must be finite and not negative, and the first must be positive"
        );
    }
}
