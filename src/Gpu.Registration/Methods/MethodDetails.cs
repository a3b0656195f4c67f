namespace Gpu.Registration;

/// <summary>What a method has to say beyond its transform.</summary>
public abstract record MethodDetails
{
    private protected MethodDetails() { }

    /// <summary>For the report's page, if the method fits one image's intensities to the other's.</summary>
    internal virtual JointHistogram? JointHistogram => null;

    /// <summary>What the method decided from the data, in a word each.</summary>
    internal virtual IEnumerable<(string Name, string Value)> Choices => [];

    /// <summary>The "details" of report.json.</summary>
    internal abstract JsonObject Describe();

    /// <summary>Writes the method's own files. <paramref name="pathOf"/> gives the path for a name among its output files.</summary>
    internal virtual void SaveFiles(Func<string, string> pathOf, Affine linear) { }
}

/// <summary>Counts by fixed and then moving intensity, with the curves that were fitted to them.</summary>
/// <param name="Counts">Rows from the lowest fixed intensity to the highest.</param>
/// <param name="FixedRange">What the rows span.</param>
/// <param name="MovingRange">What the columns and curves span.</param>
/// <param name="Curves">Fixed intensities at even steps, each with the share of voxels that follow it there.</param>
/// <param name="Model">The kind of fit, in a word.</param>
internal sealed record JointHistogram(
    int[][] Counts,
    (double Low, double High) FixedRange,
    (double Low, double High) MovingRange,
    (double Value, double Share)[][] Curves,
    string Model
);
