using System.Diagnostics;

namespace Gpu.Registration.Cli;

/// <summary>A command's surroundings: results go to the output, and progress, warnings and errors to standard error.</summary>
internal sealed class Terminal : IProgress<ProgressUpdate>
{
    private const int BarWidth = 20;

    private readonly TextWriter error;
    private readonly bool interactive;
    private readonly Lock gate = new();
    private readonly Stopwatch clock = new();
    private ProgressUpdate first,
        shown;
    private TimeSpan shownAt;
    private bool barIsShown;

    public Terminal(TextWriter output, TextWriter error, bool interactive, CancellationToken cancellation) =>
        (Output, this.error, this.interactive, Cancellation) = (output, error, interactive, cancellation);

    public TextWriter Output { get; }

    public CancellationToken Cancellation { get; }

    /// <summary>Of the job that ran, if it gave one.</summary>
    public Verdict? Verdict { get; private set; }

    /// <summary>True in the gpureg process itself, whose own heap is tiny.</summary>
    public bool OwnsProcess { get; init; }

    /// <summary>Users' text may hold escape codes, which must not reach the terminal.</summary>
    public static string Printable(string text) => string.Concat(text.Select(c => char.IsControl(c) && c != '\n' ? '?' : c));

    public RunOptions ForJob(string device = "auto", int? threads = null, IReadOnlyDictionary<string, string>? reported = null) =>
        new()
        {
            Device = device,
            Threads = threads,
            Progress = this,
            Cancellation = Cancellation,
            OnMessage = Say,
            OnVerdict = verdict => Verdict = verdict,
            OnWarning = warning => Say($"warning: {warning}"),
            ReportedOptions = reported,
            CollectGarbage = OwnsProcess,
        };

    public void Print(string result) => Output.WriteLine(Printable(result));

    public void Say(string message)
    {
        lock (gate)
        {
            error.WriteLine((barIsShown ? "\r\e[K" : "") + Printable(message.ReplaceLineEndings("\n")));
            barIsShown = false;
        }
    }

    /// <summary>A bar that redraws itself on a terminal; elsewhere a line for each stage, and one a minute.</summary>
    public void Report(ProgressUpdate update)
    {
        lock (gate)
        {
            if (!clock.IsRunning)
                first = update;
            clock.Start();
            if (update.Stage == shown.Stage && (clock.Elapsed - shownAt).TotalSeconds < (interactive ? 0.1 : 60))
                return;
            (shown, shownAt) = (update, clock.Elapsed);
            // A resumed run starts part of the way, so the pace counts from its first report.
            double gained = update.Fraction - first.Fraction;
            string left =
                gained > 0.02 && clock.Elapsed.TotalSeconds > 0.5
                    ? $", about {Durations.Text(Math.Ceiling(clock.Elapsed.TotalSeconds * (1 - update.Fraction) / gained))} left"
                    : "";
            string text = Invariant($"{100 * update.Fraction,3:0}% {update.Stage}{left}");
            int filled = (int)Math.Clamp(update.Fraction * BarWidth, 0, BarWidth);
            // Wrapping is off while the bar is drawn, or a narrow window would scroll.
            error.Write(
                interactive ? $"\r\e[?7l[{new string('#', filled).PadRight(BarWidth, '-')}] {text}\e[K\e[?7h" : text + error.NewLine
            );
            barIsShown = interactive;
        }
    }
}
