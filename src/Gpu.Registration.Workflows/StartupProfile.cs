using System.Runtime;

namespace Gpu.Registration.Workflows;

/// <summary>
/// Shortens a program's start: a spare core loads and compiles the code that the last such run needed, before it is called.
/// It acts on the whole process, so it is for a program's Main.
/// </summary>
public sealed class StartupProfile : IDisposable
{
    private const string Name = "profile";

    private readonly string kept,
        own;

    private StartupProfile(string kept, string own) => (this.kept, this.own) = (kept, own);

    /// <summary>Plays the profile of a kind of run, or else records one. Null when there is no cache folder to use.</summary>
    /// <param name="kind">Part of a file's name.</param>
    public static StartupProfile? Start(string kind)
    {
        if (Environment.ProcessorCount == 1 || CacheFolder.For("startup") is not { } folder)
            return null;
        // The runtime rewrites a profile in place, which runs side by side would garble. So each works on a copy in a folder of its own.
        var profile = new StartupProfile(
            Path.Combine(folder, $"{kind}-{typeof(StartupProfile).Module.ModuleVersionId}"),
            Path.Combine(folder, Path.GetRandomFileName())
        );
        try
        {
            Directory.CreateDirectory(profile.own);
            bool isKnown = File.Exists(profile.kept);
            if (isKnown)
                File.Copy(profile.kept, Path.Combine(profile.own, Name));
            ProfileOptimization.SetProfileRoot(profile.own);
            ProfileOptimization.StartProfile(Name);
            if (!isKnown)
                return profile;
            // Deleting recursively would have code compiled, which is what this is to spare.
            File.Delete(Path.Combine(profile.own, Name));
            Directory.Delete(profile.own);
            return profile;
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>Keeps what was recorded. Call it only after a run that went well, since a failed one used little of the code.</summary>
    public void Keep()
    {
        if (!Directory.Exists(own))
            return;
        ProfileOptimization.StartProfile(null);
        Quietly(() => File.Move(Path.Combine(own, Name), kept, overwrite: true));
    }

    /// <inheritdoc/>
    public void Dispose()
    {
        if (Directory.Exists(own))
            Quietly(() => Directory.Delete(own, recursive: true));
    }

    /// <summary>A read-only or full home folder must not stop a run.</summary>
    private static void Quietly(Action change)
    {
        try
        {
            change();
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException) { }
    }
}
