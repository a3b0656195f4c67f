namespace Gpu.Registration;

/// <summary>A method's map from fixed to moving points, the linear stage included, and its by-products.</summary>
internal sealed record MethodResult(Mapping Mapping) : IDisposable
{
    /// <summary>The map that <see cref="Outliers"/> becomes.</summary>
    public const string OutliersName = "outliers";

    /// <summary>The share of its say that each place lost, on a coarse grid around the fixed image.</summary>
    public Image? Outliers { get; init; }

    /// <summary>Extra images on the fixed grid, by name.</summary>
    public Dictionary<string, Image> Maps { get; init; } = [];

    public MethodDetails? Details { get; init; }

    /// <summary>True when the field must stay as it is, since it equals a stored model or a paper's procedure.</summary>
    public bool IsExact { get; init; }

    /// <summary>Gives the result with the by-products that depend on the finished field.</summary>
    public Func<MethodResult>? Describe { get; init; }

    public void Dispose() => Mapping.Dispose();
}
