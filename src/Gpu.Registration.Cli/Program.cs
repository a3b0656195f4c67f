using System.Runtime.InteropServices;

namespace Gpu.Registration.Cli;

internal static class Program
{
    public const int Done = 0,
        Failed = 1,
        BadInput = 2,
        NotGood = 3;

    /// <summary>The words that start this same gpureg on another machine that shares its files.</summary>
    public static string[] ThisProgram() =>
        Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "gpureg"
            ? [Environment.ProcessPath!]
            :
            [
                Path.GetFullPath(Path.Combine(System.Runtime.InteropServices.RuntimeEnvironment.GetRuntimeDirectory(), "../../../dotnet")),
                typeof(Program).Assembly.Location,
            ];

    /// <summary>Runs one command line and returns its exit code.</summary>
    public static int Run(string[] arguments, Terminal terminal)
    {
        try
        {
            Command? command = CommandParser.Parse(arguments, terminal.Output);
            command?.Run(terminal);
            return command is IStrict { Strict: true } && terminal.Verdict?.Grade != Grade.Good ? NotGood : Done;
        }
        catch (Exception exception)
        {
            Exception cause = exception is AggregateException many ? many.Flatten().InnerExceptions[0] : exception;
            terminal.Say(
                cause switch
                {
                    OperationCanceledException => "gpureg: stopped",
                    InputException or IOException or UnauthorizedAccessException => $"gpureg: {cause.Message}",
                    OutOfMemoryException => "gpureg: out of memory",
                    _ => $"gpureg: internal error; please report it with what follows\n{cause}",
                }
            );
            return cause is InputException ? BadInput : Failed;
        }
    }

    private static int Main(string[] arguments)
    {
        // A pair is over so soon that starting is a good part of it.
        using StartupProfile? profile = arguments is ["register", _, _, ..] ? StartupProfile.Start("register") : null;
        using var stop = new CancellationTokenSource();
        void Interrupt(PosixSignalContext signal)
        {
            // The first signal asks the run to stop cleanly; a second ends the process at once.
            signal.Cancel = !stop.IsCancellationRequested;
            stop.Cancel();
        }
        using PosixSignalRegistration interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt),
            terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
        bool interactive = !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";
        int code = Run(arguments, new(Console.Out, Console.Error, interactive, stop.Token) { OwnsProcess = true });
        if (code == Done)
            profile?.Keep();
        return code;
    }
}
