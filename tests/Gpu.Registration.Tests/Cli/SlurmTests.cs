using System.Diagnostics;

namespace Gpu.Registration.Tests;

/// <summary>These submit jobs, so they run only on the private cluster that .ci/start-slurm names in GPUREG_TEST_SLURM.</summary>
public class SlurmTests : CohortScratch
{
    [NeedyFact]
    public void With_one_task_killed_and_arrays_smaller_than_the_cohort_Slurm_gives_the_local_runs_bytes()
    {
        Prepare("a", "it's $(b)", "c", "d");
        Gpureg(Atlas("local", "--quality", "fast")).Succeeded();
        // The first task with the last two subjects notes its job's comment, and cancels itself.
        Variables["NOTE"] = At("comment");
        Outcome outcome = WithSbatch(
            """
            for script; do :; done
            sed -i '/^exec /i job="$SLURM_ARRAY_JOB_ID"_"$SLURM_ARRAY_TASK_ID"' "$script"
            sed -i '/^exec /i [ "$1" != "2 3" ] || [ -e "$NOTE" ] || { squeue -h -j "$job" -o %k >"$NOTE"; scancel "$job"; sleep 30; }' \
              "$script"
            """,
            Atlas("50% it's $HOME", "--quality", "fast", "--executor", "slurm", "--threads", "1", "--sbatch=--comment='two words' --time=5")
        );
        Assert.Contains("submitting again", outcome.Succeeded().Error, StringComparison.Ordinal);
        Assert.Equal("two words\n", File.ReadAllText(At("comment")));
        Assert.Equal(Contents("local"), Contents("50% it's $HOME"));
    }

    [NeedyFact]
    public void Scans_that_are_added_on_Slurm_give_the_local_runs_bytes()
    {
        Prepare("a", "b");
        Gpureg(Atlas("old", "--quality", "fast")).Succeeded();
        Prepare("a", "b", "c");
        Gpureg(Atlas("local", "--add-to", At("old"))).Succeeded();
        Finish(Start(Atlas("cluster", "--add-to", At("old"), "--executor", "slurm", "--per-task", "3"))).Succeeded();
        Assert.Equal(Contents("local"), Contents("cluster"));
    }

    [NeedyFact]
    public void A_longitudinal_atlas_on_Slurm_gives_the_local_runs_maps()
    {
        Prepare();
        string Scan(int person, int seed) => Save(Invariant($"{seed}.nii"), new Ageing(0, seed) { Spacing = 6, Person = person }.Image);
        Save("cohort.csv", $"image,who,age\n{Scan(1, 1)},a,60\n{Scan(1, 2)},a,61\n{Scan(2, 3)},b,70\n");
        string[] options = ["--person", "who", "--time", "age", "--quality", "fast"];
        Gpureg(Atlas("local", options)).Succeeded();
        Finish(Start(Atlas("cluster", [.. options, "--executor", "slurm", "--per-task", "2"]))).Succeeded();
        Assert.Equal(File.ReadAllBytes(At("local/rate.nii.gz")), File.ReadAllBytes(At("cluster/rate.nii.gz")));
    }

    [NeedyFact]
    public void Stopping_the_run_cancels_its_jobs()
    {
        Prepare("a", "b");
        Process run = Start(Atlas("atlas", "--executor", "slurm", "--sbatch=--hold"));
        Await(() => Queue().Length > 0);
        Tool("kill", "-TERM", Invariant($"{run.Id}"));
        Assert.Equal(1, Finish(run).Code);
        Await(() => Queue().Length == 0);
    }

    [NeedyFact]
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

    [NeedyFact]
    public void A_job_that_can_never_start_stops_the_run_with_Slurms_reason()
    {
        Prepare("a", "b");
        Gpureg(Atlas("atlas", "--executor", "slurm", "--sbatch=--partition=brief --time=30"))
            .Refused("can never start", "PartitionTimeLimit");
        Await(() => Queue().Length == 0);
    }

    /// <summary>That limit needs an accounting database, so a script in front of sbatch refuses as Slurm does.</summary>
    [NeedyFact]
    public void Under_a_limit_on_submitted_jobs_arrays_shrink_and_channels_give_the_local_runs_bytes()
    {
        Prepare();
        CohortWithChannel(8, Affine.Translation(new(5, 0, 0)));
        Gpureg(Atlas("local", "--quality", "fast", "--channels", "t2")).Succeeded();
        Outcome outcome = WithSbatch(
            """
            case "$*" in *--array=0-[1-9]*)
              echo "sbatch: error: AssocMaxSubmitJobLimit" >&2
              echo "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)" >&2
              exit 1
            esac
            """,
            Atlas("atlas", "--quality", "fast", "--channels", "t2", "--executor", "slurm")
        );
        Assert.Contains("going on with at most 1", outcome.Succeeded().Error, StringComparison.Ordinal);
        Assert.Equal(Contents("local"), Contents("atlas"));
    }

    [NeedyFact]
    public void Slurms_own_words_on_a_killed_task_are_quoted_and_its_subject_gets_another_try_on_a_rerun()
    {
        Prepare("a", "b", "c");
        string[] command = Atlas("atlas", "--method", "rigid", "--executor", "slurm", "--retries", "0", "--skip-failed");
        // The first subject's task cancels itself.
        Outcome outcome = WithSbatch(
            """
            for script; do :; done
            sed -i '/^exec /i [ "$1" != 0 ] || { scancel "$SLURM_ARRAY_JOB_ID"_0; sleep 30; }' "$script"
            """,
            command
        );
        Assert.Contains("CANCELLED", outcome.Succeeded().Error, StringComparison.Ordinal);
        Assert.Equal("left out", (string)Json("atlas/report.json")["subjects"]![0]!["status"]!);
        Gpureg(command).Succeeded();
        Assert.Equal("ok", (string)Json("atlas/report.json")["subjects"]![0]!["status"]!);
    }

    /// <summary>Two clusters need an accounting database, so scripts in front of the commands pass ours off as a far one.</summary>
    [NeedyFact]
    public void Jobs_on_another_cluster_are_followed_there_and_an_atlas_takes_two_arrays()
    {
        Prepare("a", "b", "c");
        (Variables["SBATCH_CLUSTERS"], Variables["NOTE"]) = ("far", At("arrays"));
        foreach (string command in new[] { "squeue", "scancel", "scontrol" })
            Precede(command, """[ "$1" = --clusters=far ] || exit 0; shift""");
        Outcome outcome = WithSbatch(
            $$"""
            for script; do :; done
            [ -e "$NOTE" ] || sed -i '/^exec /i sleep 5' "$script"
            echo array >>"$NOTE"
            echo "$(env -u SBATCH_CLUSTERS {{Needs.Tool("sbatch")}} "$@");far"
            exit
            """,
            Atlas("atlas", "--executor", "slurm", "--retries", "0", "--per-task", "3")
        );
        outcome.Succeeded();
        Assert.Equal(2, File.ReadAllLines(At("arrays")).Length);
    }

    [Theory]
    [InlineData("--clusters=a,b", null, "a b")]
    [InlineData("--cluster a", "b", "a")]
    [InlineData("-M a -Mb", null, "b")]
    [InlineData("--cluster-constraint=x --mem=1G", "c", "c")]
    [InlineData("--time=5", null, "")]
    public void The_clusters_are_those_of_the_options_or_else_of_the_environment(string options, string? variable, string clusters) =>
        Assert.Equal(clusters, string.Join(' ', Slurm.ClustersOf(options.Split(' '), name => name == "SBATCH_CLUSTERS" ? variable : null)));

    [Theory]
    [InlineData("QOSMaxCpuPerNode", "RUNNING", "other", 0, true)]
    [InlineData("AssocMaxMemPerNode", "RUNNING", "other", 0, true)]
    [InlineData("Resources", "PENDING", "other", 0, false)]
    [InlineData("QOSMaxCpuPerUserLimit", "RUNNING", "other", 0, false)]
    [InlineData("QOSMaxCpuPerUserLimit", "PENDING", "other", 0, true)]
    [InlineData("QOSMaxJobsPerUserLimit", "RUNNING", "leader", 0, true)]
    [InlineData("QOSMaxJobsPerUserLimit", "RUNNING", "leader", 1, false)]
    public void A_wait_is_given_up_only_when_nothing_can_end_it(string reason, string otherState, string other, int pace, bool isHopeless)
    {
        var watch = new QueueWatch("7", "leader");
        QueueLine[] queue = [new("7", "PENDING", reason), new(other, otherState, "None")];
        Exception? fault = Record.Exception(() =>
        {
            for (int minute = 0; minute < 60; minute++)
                Assert.Equal(minute == 0 ? reason : null, watch.See(queue, 100 - pace * minute, 60 * minute));
        });
        Assert.Equal(isHopeless, fault is not null);
        Assert.True(fault is null || fault.Message.Contains($"can never start, for the reason {reason}", StringComparison.Ordinal));
    }

    [Fact]
    public void Options_split_as_in_a_shell_with_nothing_expanded() =>
        Assert.Equal(["-p", "a b", "$HOME", "it's", ""], ShellWords.Split("-p 'a b' \"$HOME\" it\\'s ''", "--sbatch"));

    /// <summary>Runs gpureg with some shell commands before every sbatch.</summary>
    private Outcome WithSbatch(string commands, string[] arguments)
    {
        Precede("sbatch", commands);
        return Finish(
            StartTool("env", [$"PATH={At("bin")}:{Environment.GetEnvironmentVariable("PATH")}", .. Cli.Program.ThisProgram(), .. arguments])
        );
    }

    private void Precede(string program, string commands)
    {
        Directory.CreateDirectory(At("bin"));
        Tool("chmod", "+x", Save($"bin/{program}", $"#!/bin/sh\n{commands}\nexec {Needs.Tool(program)} \"$@\"\n"));
    }

    private string Queue() => Tool("squeue", "--noheader").Output;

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
