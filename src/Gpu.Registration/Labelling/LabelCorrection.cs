namespace Gpu.Registration;

/// <summary>What joint fusion of a set of voters gets wrong time and again, learned by labelling each from the others (Wang et al. 2011).</summary>
public sealed class LabelCorrection
{
    private const string Kind = "gpureg label correction";

    private const int Version = 1,
        LeastVoters = 3;

    private LabelCorrection(CorrectionNetwork network) => Network = network;

    /// <summary>The ids of those whom it was learned from.</summary>
    public IReadOnlyList<string> Voters { get; private init; } = [];

    /// <summary>How many further channels they had.</summary>
    public int Channels { get; private init; }

    /// <summary>The share of the errors that a trial correction mended, less those that it made, on voters that it was not fitted to.</summary>
    public double Mended { get; private init; }

    /// <summary>How the registrations behind it went; empty for one that was loaded.</summary>
    public IReadOnlyList<RegistrationSummary> Registrations { get; private init; } = [];

    /// <summary>On those registrations, and on whether it mends anything.</summary>
    public Verdict Verdict =>
        (Registrations.Count == 0 ? new(Grade.Good, ["Nothing was registered."], null) : RegistrationSummary.VerdictOn(Registrations))
            is var own
        && Mended > 0
            ? own
            : own.Doubting(
                "In a trial the correction made as many errors as it mended, so it will not be used.",
                "label without --correction"
            );

    internal CorrectionNetwork Network { get; }

    /// <summary>The voters' median, of their finest voxels' sizes in millimetres.</summary>
    private double Spacing { get; init; }

    /// <summary>Their least <see cref="Panel.Resemblance"/>.</summary>
    private double Resemblance { get; init; }

    private string Name { get; init; } = "the correction";

    /// <summary>Labels up to 20 of the voters from the others, and fits the correction to their own labels.</summary>
    /// <param name="device">Where to compute.</param>
    /// <param name="voters">At least three scans with labels.</param>
    /// <param name="options">Those that scans will be labelled with. With a template, nothing is registered.</param>
    /// <param name="progress">Gets the state of the run.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <exception cref="InputException">An input cannot be used, or the voters are too few or too unlike to learn from.</exception>
    public static LabelCorrection Learn(
        Device device,
        IReadOnlyList<AtlasSubject> voters,
        SegmentationOptions? options = null,
        IProgress<ProgressUpdate>? progress = null,
        CancellationToken cancellation = default
    )
    {
        options = (options ?? new()) with { Correction = null };
        InputException.Require(options.Voting == Voting.Joint, "--learn", "it needs --voting joint");
        int channels = voters.Select(voter => voter.ReadChannels.Count).DefaultIfEmpty().Max();
        AtlasSubject[] all = Poll.Eligible(voters, channels);
        InputException.Require(
            all.Length >= LeastVoters,
            "the voters",
            $"learning a correction takes at least {LeastVoters} labelled scans, not {all.Length}"
        );
        (int taught, var lessons) = (
            Math.Min(all.Length, FusionSettings.MostTeachers),
            new CorrectionLessons(device, all, options, cancellation)
        );
        for (int i = 0; i < taught; i++)
        {
            progress?.Report(new($"labelling scan {i + 1} of {taught} from the others", (double)i / (taught + 1)));
            lessons.Take(all[i * all.Length / taught], FusionSettings.Examples / taught);
        }

        InputException.Require(
            lessons.Examples.Count >= LeastVoters,
            "the voters",
            "too few of them register to each other, or differ at all, to learn from"
        );
        progress?.Report(new("fitting the correction", taught / (taught + 1.0)));
        (CorrectionNetwork network, double mended) = CorrectionTraining.FitAndTry(lessons.Examples, device.Threads, cancellation);
        return new(network)
        {
            Voters = Array.ConvertAll(all, voter => voter.Id),
            Channels = channels,
            Mended = mended,
            Spacing = lessons.Scans.Select(scan => scan.Spacing).Order().ElementAt(lessons.Scans.Count / 2),
            Resemblance = lessons.Scans.Min(scan => scan.Resemblance),
            Registrations = lessons.Summaries,
        };
    }

    /// <summary>Reads what <see cref="Save"/> wrote.</summary>
    /// <exception cref="InputException">The file is missing, damaged, of another kind, or from a newer release.</exception>
    public static LabelCorrection Load(string path)
    {
        InputException.Require(!Directory.Exists(path), path, "this is a folder, not a correction");
        return BinaryRecords.Load(path, Kind, Version, reader =>
        {
            var read = new LabelCorrection(new(reader.ReadValues<float>()))
            {
                Voters = reader.ReadList(reader.ReadString),
                Channels = reader.ReadInt32(),
                Mended = reader.ReadDouble(),
                Spacing = reader.ReadDouble(),
                Resemblance = reader.ReadDouble(),
                Name = path,
            };
            return read.Network.IsWhole(read.Channels) ? read : throw new FormatException();
        });
    }

    /// <summary>Writes it, with a format version.</summary>
    public void Save(string path) => BinaryRecords.Save(path, Kind, Version, writer =>
        {
            writer.WriteValues<float>(Network.Weights);
            writer.WriteList(Voters, writer.Write);
            writer.Write(Channels);
            writer.Write(Mended);
            writer.Write(Spacing);
            writer.Write(Resemblance);
        });

    internal void RequireChannels(int channels) =>
        InputException.Require(channels == Channels, Name, $"it was learned with {Channels} further channel(s), not {channels}");

    /// <summary>Why it does not suit a scan; null if it does.</summary>
    internal string? Misfit(Candidates fused)
    {
        double spacing = fused.Frame.Grid.FinestSpacing;
        return Mended <= 0 ? "it did not help on the voters themselves"
            : Math.Max(spacing / Spacing, Spacing / spacing) > FusionSettings.SpacingFactor
                ? Invariant($"it was learned on voxels of {Spacing:0.###} mm, and the scan's are {spacing:0.###} mm")
            : fused.Resemblance < Resemblance - FusionSettings.ResemblanceMargin ? "the scan's contrast is unlike the voters'"
            : null;
    }
}
