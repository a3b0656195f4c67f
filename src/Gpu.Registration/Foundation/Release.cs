namespace Gpu.Registration;

/// <summary>This release of gpureg.</summary>
public static class Release
{
    /// <summary>Its number, such as 1.2.0.</summary>
    public static string Version { get; } = typeof(Release).Assembly.GetName().Version!.ToString(3);
}
