namespace Gpu.Registration;

/// <summary>Whether to search for large motion before the deformable stage.</summary>
public enum SearchMode
{
    /// <summary>With the default method, where a quick look finds large motion.</summary>
    Auto,

    /// <summary>Always.</summary>
    On,

    /// <summary>Never.</summary>
    Off,
}

/// <summary>The distances that half and a tenth of the tissue have to move beyond, as shares of the image's longest side.</summary>
internal readonly record struct Motion(double Typical, double Large)
{
    /// <summary>Further than a descent from the coarsest level reliably reaches.</summary>
    public bool NeedsSearch(Grid grid) => Large > Math.Max(0.035, 6 * grid.FinestSpacing / grid.LongestSide);
}
