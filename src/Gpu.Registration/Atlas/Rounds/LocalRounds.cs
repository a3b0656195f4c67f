using System.Collections.Concurrent;

namespace Gpu.Registration;

/// <summary>Runs a round's subjects on this machine.</summary>
internal sealed class LocalRounds(AtlasWork job, Scheduler scheduler) : IRoundRunner
{
    public void Run(int round, IReadOnlyList<int> subjects, Action<int> done, CancellationToken cancellation)
    {
        if (subjects.Count == 0)
            return;
        RoundInput input = job.Workspace.LoadInput(round);
        var steps = new ConcurrentDictionary<Device, SubjectStep>();
        SubjectStep StepOn(Device device) => steps.GetOrAdd(device, _ => new(device, job, round, input));
        try
        {
            scheduler.Run(
                subjects.Count,
                (i, turn) =>
                {
                    if (Attempt(subjects[i], () => SubjectInputs.Read(job, round, subjects[i])) is { } inputs)
                        turn.OnDevice(device => StepOn(device) is var step ? Attempt(subjects[i], () => step.Run(inputs, turn.Stop)) : null)
                            ?.Invoke();
                    lock (steps)
                        done(subjects[i]);
                },
                cancellation
            );
        }
        finally
        {
            foreach ((Device device, SubjectStep step) in steps)
            {
                step.Dispose();
                if (!job.Plan.IsCoarse(round + 1))
                    device.Pool.Trim();
            }
        }
    }

    /// <summary>Records what is wrong with the subject itself. A full disk, a device's fault or an error of ours is not its fault, and stops the run.</summary>
    private T? Attempt<T>(int subject, Func<T> work)
        where T : class
    {
        try
        {
            return work();
        }
        catch (InputException fault) when (!fault.IsOfDevice)
        {
            job.Workspace.SaveFailure(subject, InputException.ForReport(fault.Message));
            return null;
        }
    }
}
