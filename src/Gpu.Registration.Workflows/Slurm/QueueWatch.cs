namespace Gpu.Registration.Workflows;

/// <summary>Follows why a job waits, and tells when that will never end.</summary>
/// <param name="id">Of the job.</param>
/// <param name="leader">The job that this process runs in, if any. It ends only after the other.</param>
internal sealed class QueueWatch(string id, string? leader)
{
    /// <summary>In seconds. A reason can outlast its cause by a pass of the scheduler, which a busy cluster takes minutes for.</summary>
    public const double Patience = 900;

    private string said = "None";
    private double? aloneSince;
    private int lastLeft;

    /// <summary>Whether a reason for waiting, as squeue gives it, will last until somebody changes the job.</summary>
    public static bool IsPermanent(string reason) =>
        reason
            is "PartitionTimeLimit"
                or "PartitionNodeLimit"
                or "PartitionConfig"
                or "BadConstraints"
                or "InvalidAccount"
                or "InvalidQOS"
                or "AccountNotAllowed"
                or "QOSNotAllowed"
                or "DependencyNeverSatisfied"
                or "MaxMemPerLimit"
                or "JobHoldMaxRequeue"
                or "ReservationDeleted"
                or "ReservationInvalid"
        || reason.Contains("PerJob", StringComparison.Ordinal)
        || reason.Contains("PerNode", StringComparison.Ordinal)
        || reason.StartsWith("QOSMin", StringComparison.Ordinal)
        || reason.EndsWith("requeued held", StringComparison.Ordinal);

    /// <summary>Gives the reason why all the job's tasks wait, when that is news.</summary>
    /// <param name="queue">All the user's jobs.</param>
    /// <param name="left">Its subjects that are not done. Short tasks can come and go between two looks.</param>
    /// <param name="seconds">Since any fixed moment.</param>
    /// <exception cref="InputException">They can never start.</exception>
    public string? See(IReadOnlyList<QueueLine> queue, int left, double seconds)
    {
        QueueLine[] own = [.. queue.Where(line => line.Id == id)];
        string[] reasons = Array.TrueForAll(own, line => line.State == "PENDING") ? Array.ConvertAll(own, line => line.Reason) : [];
        // A limit on all of a user's jobs passes as the others end. With no other running, one task alone is over it.
        string? ofUser = Array.Find(reasons, reason => reason.Contains("PerUser", StringComparison.Ordinal));
        bool isAlone = ofUser is not null && left == lastLeft && queue.All(line => line.State == "PENDING" || line.Id == leader);
        (aloneSince, lastLeft) = (isAlone ? aloneSince ?? seconds : null, left);
        string? hopeless = Array.Find(reasons, IsPermanent) ?? (seconds - aloneSince > Patience ? ofUser : null);
        InputException.Require(
            hopeless is null,
            "--sbatch",
            $"job {id} can never start, for the reason {hopeless}; change the options and give the command again"
        );
        return reasons is [not "None" and var reason, ..] && reason != said ? said = reason : null;
    }
}
