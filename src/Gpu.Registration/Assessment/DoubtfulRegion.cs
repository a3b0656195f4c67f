namespace Gpu.Registration;

/// <summary>A connected part of the fixed image, or of the template, where a result is in doubt.</summary>
public sealed record DoubtfulRegion
{
    internal DoubtfulRegion() { }

    /// <summary>Its centre in the world, in millimetres (LPS).</summary>
    public Vector3D Centre { get; internal init; }

    /// <summary>In cubic millimetres, or square ones for a 2-D image. Each voxel counts by its doubt.</summary>
    public double Size { get; internal init; }

    /// <summary>The same as a share of the tissue.</summary>
    public double Share { get; internal init; }

    /// <summary>The labels that fill most of it, the largest part first; empty without labels.</summary>
    public IReadOnlyList<long> Labels { get; internal init; } = [];

    /// <summary>Its size, place and labels in words, such as "40 ml at the front left".</summary>
    public string Description { get; internal init; } = "";

    /// <inheritdoc cref="Description"/>
    public override string ToString() => Description;
}
