using System.Diagnostics;
using System.Text.Json.Nodes;
using Gpu.Registration.Cli;

namespace Gpu.Registration.Tests;

/// <summary>How a program ended.</summary>
public sealed record Outcome(int Code, string Output, string Error)
{
    public Outcome Succeeded()
    {
        Assert.True(Code == 0, $"exit {Code}: {Output}{Error}");
        return this;
    }

    /// <summary>Exit 2, with a message that holds the given words and no stack trace.</summary>
    public void Refused(params string[] words)
    {
        Assert.True(Code == 2, $"exit {Code}: {Error}");
        Assert.DoesNotContain("   at ", Error, StringComparison.Ordinal);
        Assert.All(words, word => Assert.Contains(word, Error, StringComparison.Ordinal));
    }
}

/// <summary>A test with a folder of its own, whose name has a space and an accent, and ways to run gpureg.</summary>
public abstract class Scratch : IDisposable
{
    /// <summary>Far longer than any test's program takes on a slow, busy machine, so that no test depends on speed.</summary>
    protected static readonly TimeSpan Hung = TimeSpan.FromMinutes(15);

    protected string Folder { get; } = Directory.CreateTempSubdirectory("gpureg test é ").FullName;

    /// <summary>Added to the environment of the processes that the test starts.</summary>
    protected Dictionary<string, string> Variables { get; } = [];

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static Outcome Gpureg(params string[] arguments) => Gpureg(CancellationToken.None, arguments);

    protected static Outcome Gpureg(CancellationToken cancellation, params string[] arguments)
    {
        using StringWriter output = new(),
            error = new();
        int code = Program.Run(arguments, new(output, error, interactive: false, cancellation));
        return new(code, output.ToString(), error.ToString());
    }

    /// <summary>Starts gpureg as a process of its own.</summary>
    protected Process Start(params string[] arguments) =>
        StartTool(Program.ThisProgram()[0], [.. Program.ThisProgram()[1..], .. arguments]);

    protected Process StartTool(string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = Folder,
        };
        foreach ((string name, string value) in Variables)
            start.Environment[name] = value;
        return Process.Start(start)!;
    }

    protected static Outcome Finish(Process process)
    {
        using (process)
        {
            Task<string> output = process.StandardOutput.ReadToEndAsync(),
                error = process.StandardError.ReadToEndAsync();
            if (!process.WaitForExit(Hung))
            {
                process.Kill(entireProcessTree: true);
                Assert.Fail($"it hung: {string.Join(' ', process.StartInfo.ArgumentList)}");
            }

            return new(process.ExitCode, output.Result, error.Result);
        }
    }

    protected Outcome Tool(string name, params string[] arguments) => Finish(StartTool(Needs.Tool(name), arguments)).Succeeded();

    protected string At(string name) => Path.Combine(Folder, name);

    protected string Save(string name, Image image)
    {
        ImageFile.Write(At(name), image);
        return At(name);
    }

    protected string Save(string name, LabelMap labels)
    {
        ImageFile.Write(At(name), labels);
        return At(name);
    }

    protected string Save(string name, Transform transform)
    {
        TransformFile.Write(At(name), transform);
        return At(name);
    }

    protected string Save(string name, string text)
    {
        File.WriteAllText(At(name), text);
        return At(name);
    }

    protected JsonNode Json(string name) => JsonNode.Parse(File.ReadAllText(At(name)))!;
}
