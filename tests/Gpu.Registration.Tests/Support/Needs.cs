namespace Gpu.Registration.Tests;

/// <summary>What a test needs beyond the SDK. Without it the test skips on a user's machine, and fails in CI.</summary>
internal static class Needs
{
    public static string Repository { get; } = FindRepository();

    /// <summary>Keeps the tests' kernels out of the user's own cache.</summary>
    [System.Runtime.CompilerServices.ModuleInitializer]
    public static void UseOwnCache() => Environment.SetEnvironmentVariable("GPUREG_CACHE", Path.Combine(AppContext.BaseDirectory, "cache"));

    public static string Data(string name)
    {
        string root = Environment.GetEnvironmentVariable("GPUREG_TEST_DATA") ?? Path.Combine(Repository, "..", "shared", "data");
        string path = Path.GetFullPath(Path.Combine(root, name));
        That(Path.Exists(path), $"the public test data '{name}' is absent; set GPUREG_TEST_DATA to its folder");
        return path;
    }

    public static string Tool(string name)
    {
        string? path = (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, name))
            .FirstOrDefault(File.Exists);
        That(path is not null, $"{name} is not installed");
        return path!;
    }

    public static void That(bool condition, string reason)
    {
        Assert.True(RunningTestAttribute.IsNeedy, "mark this test as a NeedyFact or NeedyTheory");
        Assert.True(condition || Environment.GetEnvironmentVariable("CI") != "true", reason);
        Skip.IfNot(condition, reason);
    }

    private static string FindRepository()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder!.FullName, "Gpu.Registration.sln")))
            folder = folder.Parent;
        return folder.FullName;
    }
}
