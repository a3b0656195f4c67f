namespace Gpu.Registration;

/// <summary>How labelled scans vote.</summary>
public enum Voting
{
    /// <summary>Each counts more where it matches the image better.</summary>
    Weighted,

    /// <summary>All count alike.</summary>
    Majority,

    /// <summary>Each offers its best-matching patch near by, and those who make the same mistake count once: joint label fusion.</summary>
    Joint,
}

/// <summary>How to label a scan.</summary>
public sealed record SegmentationOptions
{
    /// <summary>How the labelled scans vote.</summary>
    public Voting Voting { get; init; } = Voting.Joint;

    /// <summary>How they are registered.</summary>
    public RegistrationOptions Registration { get; init; } = new();

    /// <summary>When the voters all lie in the space of this image already, it alone is registered.</summary>
    public Image? Template { get; init; }

    /// <summary>What was learned of these voters' systematic errors. It needs joint voting.</summary>
    public LabelCorrection? Correction { get; init; }

    /// <summary>With a template: the voters lie in their own spaces instead, and those that this picks are registered too.</summary>
    internal VoterLibrary? Library { get; init; }

    /// <summary>The memory for labelling so many scans.</summary>
    internal Workload Workload(Device device, int count, Grid scan, Grid voter, int voters, int channels)
    {
        // A ballot has a label, a say and a shade a channel; the candidates and the votes take about as much as ten.
        const int OfBallot = 4,
            OfVotes = 40;
        var pair = new JobSize(scan.Count, scan, voter, Registration.Method, Registration.Quality) { Search = Registration.Search };
        Workload work = MemoryEstimate.OfPairs(device, count, [pair]);
        int held = Voting == Voting.Joint ? Math.Min(Math.Min(voters, Library?.Count ?? voters), FusionSettings.MostVoters(scan)) : 0;
        return work with { HostBytes = work.HostBytes + (long)scan.Count * (held * (OfBallot + channels) + OfVotes) };
    }

    /// <exception cref="InputException">The options do not go together, or not with so many further channels.</exception>
    internal void Validate(int channels)
    {
        InputException.Require(Correction is null || Voting == Voting.Joint, "--correction", "it needs --voting joint");
        InputException.Require(channels == 0 || Voting == Voting.Joint, "--channels", "they need --voting joint");
        Correction?.RequireChannels(channels);
    }
}
