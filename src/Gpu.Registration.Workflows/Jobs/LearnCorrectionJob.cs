namespace Gpu.Registration.Workflows;

/// <summary>Learns the systematic errors of a set of voters, as <c>gpureg segment --learn</c> does.</summary>
public sealed class LearnCorrectionJob
{
    /// <summary>As scans will be labelled with them.</summary>
    public required VoterSet Voters { get; init; }

    /// <summary>The file to write.</summary>
    public required string Out { get; init; }

    /// <inheritdoc cref="SegmentJob.Report"/>
    public string? Report { get; init; }

    /// <summary>Writes the correction, and returns it.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public LabelCorrection Run(RunOptions? options = null) => JobRun.WithFallback(options, Run);

    private LabelCorrection Run(JobRun run)
    {
        InputException.Require(Voters.Correction is null, "--learn", "it does not go with --correction");
        InputException.Require(Voters.Nearest is not 1, "--learn", "it needs voters that can differ: give --nearest 2 or more");
        var voters = new VoterFiles(Voters, run);
        Outputs.Check(Report is null ? [Out] : [Out, Report], voters.Inputs);
        var correction = LabelCorrection.Learn(
            run.OpenDeviceForMany(),
            voters.Subjects,
            voters.Options,
            run.Options.Progress,
            run.Cancellation
        );
        foreach (RegistrationSummary registration in correction.Registrations)
            run.Warn(registration.Warnings, registration.Name);
        correction.Save(Out);
        if (Report is not null)
        {
            JsonObject own = new()
            {
                ["options"] = Json.Texts(voters.Reported(run)),
                ["voters"] = Json.Texts(correction.Voters),
                ["mended"] = Json.Number(correction.Mended),
                ["registrations"] = LabelReport.Of(correction.Registrations),
                ["warnings"] = Json.Texts(run.Warnings),
            };
            Json.Save(Report, Json.Start("gpureg-correction").With(Reports.Of(correction.Verdict)).With(own));
        }

        run.Conclude(
            Invariant(
                $"done in {Durations.Text(run.Seconds)}: {Out}, which mended {100 * correction.Mended:0.0}% of the errors in a trial"
            ),
            correction.Verdict
        );
        return correction;
    }
}
