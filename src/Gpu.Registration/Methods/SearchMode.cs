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
