namespace Gpu.Registration;

/// <summary>Where gpureg keeps what only saves time, and may be deleted.</summary>
internal static class CacheFolder
{
    /// <summary>A folder in GPUREG_CACHE, or else in the system's place for caches; null for a user who has no home.</summary>
    public static string? For(string name) =>
        Variable("GPUREG_CACHE") is { } given ? Path.Combine(given, name)
        : Variable(OperatingSystem.IsWindows() ? "LOCALAPPDATA" : "XDG_CACHE_HOME") is { } caches ? Path.Combine(caches, "gpureg", name)
        : Variable("HOME") is { } home ? Path.Combine(home, ".cache", "gpureg", name)
        : null;

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;
}
