using System.Collections.ObjectModel;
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
        (Output, this.error, this.interactive, Cancellation, Warnings) = (output, error, interactive, cancellation, new WarningList(this));

    public TextWriter Output { get; }

    public CancellationToken Cancellation { get; }

    /// <summary>Adding a warning, from any thread, shows it once and keeps it for the report.</summary>
    public Collection<string> Warnings { get; }

    public static string Duration(double seconds) =>
        seconds < 100 ? Invariant($"{seconds:0.#} s")
        : seconds < 6000 ? Invariant($"{seconds / 60:0} min")
        : Invariant($"{seconds / 3600:0.#} h");

    /// <summary>Users' text may hold escape codes, which must not reach the terminal.</summary>
    public static string Printable(string text) => string.Concat(text.Select(c => char.IsControl(c) && c != '\n' ? '?' : c));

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
                    ? $", about {Duration(Math.Ceiling(clock.Elapsed.TotalSeconds * (1 - update.Fraction) / gained))} left"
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

    private sealed class WarningList(Terminal terminal) : Collection<string>
    {
        private readonly HashSet<string> seen = [];

        protected override void InsertItem(int index, string item)
        {
            lock (terminal.gate)
            {
                if (!seen.Add(item))
                    return;
                base.InsertItem(Count, item);
                terminal.Say($"warning: {item}");
            }
        }
    }
}
