using System.Diagnostics;

namespace Gpu.Registration.Tests;

/// <summary>These submit jobs, so they run only on the private cluster that .ci/start-slurm names in GPUREG_TEST_SLURM.</summary>
public class SlurmTests : CohortScratch
{
    [SkippableFact]
    public void With_one_task_killed_and_arrays_smaller_than_the_cohort_Slurm_gives_the_local_runs_bytes()
    {
        Prepare("a", "it's $(b)", "c", "d");
        Gpureg(Atlas("local", "--quality", "fast")).Succeeded();
        Process run = Start(
            Atlas("50% it's $HOME", "--quality", "fast", "--executor", "slurm", "--threads", "1", "--sbatch=--comment='two words' --time=5")
        );
        string task = "";
        Await(() => (task = Queue("%i %k", "--array").Split('\n').LastOrDefault(line => line.Length > 0) ?? "").Length > 0);
        Tool("scancel", task.Split(' ')[0]);
        Assert.EndsWith(" two words", task, StringComparison.Ordinal);
        Assert.Contains("submitting again", Finish(run).Succeeded().Error, StringComparison.Ordinal);
        Assert.Equal(Contents("local"), Contents("50% it's $HOME"));
    }

    [SkippableFact]
    public void Stopping_the_run_cancels_its_jobs()
    {
        Prepare("a", "b");
        Process run = Start(Atlas("atlas", "--executor", "slurm", "--sbatch=--hold"));
        Await(() => Queue("%i").Length > 0);
        Tool("kill", "-TERM", Invariant($"{run.Id}"));
        Assert.Equal(1, Finish(run).Code);
        Await(() => Queue("%i").Length == 0);
    }

    [SkippableFact]
    public void Retries_are_bounded_and_the_message_quotes_the_tasks_log()
    {
        Prepare("a", "b");
        Gpureg(
                "atlas",
                "--subjects",
                At("cohort.csv"),
                "--out",
                At("atlas"),
                "--executor",
                "slurm",
                "--device",
                "cuda:99",
                "--retries",
                "1"
            )
            .Refused("subject a", "2 time(s)", "device cuda:99");
        Gpureg(Atlas("other", "--executor", "slurm", "--sbatch=--partition=absent")).Refused("sbatch", "partition");
    }

    [Fact]
    public void Options_split_as_in_a_shell_with_nothing_expanded() =>
        Assert.Equal(["-p", "a b", "$HOME", "it's", ""], ShellWords.Split("-p 'a b' \"$HOME\" it\\'s ''", "--sbatch"));

    private string Queue(string format, params string[] options) => Tool("squeue", ["--noheader", $"--format={format}", .. options]).Output;

    private void Prepare(params string[] ids)
    {
        string? configuration = Environment.GetEnvironmentVariable("GPUREG_TEST_SLURM");
        Needs.That(
            configuration is not null,
            "there is no private Slurm; run .ci/start-slurm and set GPUREG_TEST_SLURM to the path that it prints"
        );
        Environment.SetEnvironmentVariable("SLURM_CONF", configuration);
        Cohort(8, ids);
    }
}
