namespace Gpu.Registration.Perf;

[Verb("verdicts", HelpText = "Make right and wrong results from the labelled sets, and count how often the verdict tells them apart.")]
internal sealed class VerdictsVerb : Experiment
{
    [Option("sets", HelpText = "Only these: brains, heads, flair, hippocampus, abdomen, hearts, lung, liver or histology.")]
    public IEnumerable<string> Sets { get; set; } = [];

    [Option("seed", Default = 1, HelpText = "Chooses the wrong starts and the moved parts.")]
    public int Seed { get; set; }

    [Option("rows", HelpText = "Write every result's evidence to this CSV file.")]
    public string? Rows { get; set; }

    protected override void Measure()
    {
        string[] names = [.. new TrialSets(Device, Data).All.Select(set => set.Name)];
        foreach (string name in Sets)
            InputException.Require(names.Contains(name), "--sets", $"there is no set '{name}'");
        Trial[] trials = Trials(Sets.Any() ? [.. Sets] : names);
        if (Rows is not null)
            Save(Rows, trials);

        string[] columns = ["False alarms", "Missed partial failures", "Missed gross failures", "In between"];
        Heading($"{trials.Length} results, by the limits in use: {Text(VerdictSettings.Limits)}", ["Set", .. columns]);
        foreach (IGrouping<string, Trial> set in trials.GroupBy(trial => trial.Set.Name))
            Errors(set.Key, [.. set], withRates: false);
        Totals(trials);
        if (trials.DistinctBy(trial => trial.Set.Organ).Count() > 1)
            LeaveOrgansOut(trials, columns);
    }

    private static void LeaveOrgansOut(Trial[] trials, string[] columns)
    {
        var calibration = new Calibration(trials);
        Heading(
            $"Each organ by limits that were set on the others; on all they would be {Text(calibration.Without(null))}",
            ["Organ", .. columns]
        );
        List<Trial> held = [];
        foreach (IGrouping<string, Trial> organ in trials.GroupBy(trial => trial.Set.Organ))
        {
            OpinionLimits limits = calibration.Without(organ.Key);
            Trial[] own = [.. organ.Select(trial => trial.JudgedBy(limits))];
            Errors($"{organ.Key} ({Text(limits)})", own, withRates: false);
            held.AddRange(own);
        }
        Totals([.. held]);
    }

    private static string Text(OpinionLimits limits) => Invariant($"{limits.LeastConfirmed} and {limits.MostContradicted}");

    private static void Totals(Trial[] trials)
    {
        Errors("all", trials, withRates: true);
        Errors("without those that only one organ gives away", Array.FindAll(trials, trial => !trial.IsOneOrgan), withRates: true);
        Errors("with default options", Array.FindAll(trials, trial => trial.HasDefaults), withRates: true);
    }

    private static void Errors(string name, Trial[] trials, bool withRates)
    {
        string Of(Truth truth)
        {
            Trial[] all = Array.FindAll(trials, trial => trial.Truth == truth);
            int wrong = all.Count(trial => trial.IsMisjudged);
            return $"{wrong} of {all.Length}" + (withRates && all.Length > 0 ? Rate(wrong, all.Length) : "");
        }

        Row(name, Of(Truth.Right), Of(Truth.Partial), Of(Truth.Gross), trials.Count(trial => trial.Truth == Truth.Between));
    }

    /// <summary>With Wilson's 95% interval.</summary>
    private static string Rate(int count, int total)
    {
        const double Z = 1.96;
        double middle = (count + Z * Z / 2) / (total + Z * Z),
            half = Z / (total + Z * Z) * Math.Sqrt((double)count * (total - count) / total + Z * Z / 4);
        return Invariant($": {100.0 * count / total:0.0}% ({100 * (middle - half):0.0} to {100 * (middle + half):0.0})");
    }

    private static void Save(string path, Trial[] trials) =>
        TableWriter.Write(
            path,
            [
                "organ",
                "set",
                "pair",
                "kind",
                "truth",
                "dice",
                "verdict",
                "edges_before",
                "edges_after",
                "rival",
                "shared_tissue",
                "overlap",
                "sd_log_jacobian",
                "similarity",
                "confirmed",
                "contradicted",
                "sign_agreement",
            ],
            trials.Select(t =>
                (IEnumerable<object?>)
                    [
                        t.Set.Organ,
                        t.Set.Name,
                        t.Pair,
                        t.Kind,
                        t.Truth.ToString(),
                        t.MeanDice,
                        t.Grade.ToString(),
                        t.Found.EdgeAgreementBefore,
                        t.Found.EdgeAgreementAfter,
                        t.Found.Rival,
                        t.Found.SharedTissue,
                        t.Found.Overlap,
                        t.Found.LogJacobianSpread,
                        t.Found.SimilarityAfter,
                        t.Found.Confirmed,
                        t.Found.Contradicted,
                        t.Found.SignAgreement,
                    ]
            )
        );

    /// <summary>On the processor the sets run side by side, since these images are too small for many threads.</summary>
    private Trial[] Trials(string[] names)
    {
        using SharedProcessor? shared = Device is HostDevice host ? new(host, Math.Min(host.Threads, names.Length)) : null;
        shared?.Serve(names.Length);
        Device[] devices = shared?.Shares ?? [Device];
        var graded = new Trial[names.Length][];
        Workers.For(names.Length, devices.Length, (i, worker) =>
        {
            TrialSet set = new TrialSets(devices[worker], Data).All.Single(one => one.Name == names[i]).Read();
            graded[i] = [.. Trial.Graded([.. Trials(devices[worker], set)])];
        });
        return [.. graded.SelectMany(set => set)];
    }

    private IEnumerable<Trial> Trials(Device device, TrialSet set)
    {
        var spoiler = new Spoiler(device, new(Seed));
        Image stranger = ImageFile.Read(Data(set.Organ == "abdomen" ? "heads/Subj1_T1.nii.gz" : "abdomen/image_1.nii.gz"));
        int turn = 0;
        foreach ((int i, LabelledPair pair) in set.Pairs.Concat(set.Plain).Index())
        {
            Trial usual = Run(device, set, i, new(Trial.Default, pair, Spoiler.Usual));
            yield return usual;
            bool isSpoiled = i < set.Pairs.Length;
            if (isSpoiled || (i - set.Pairs.Length) % 2 == 0)
                yield return Run(device, set, i, new("no search", pair, Spoiler.Blind));
            if (!isSpoiled)
                continue;
            yield return Run(device, set, i, new(Trial.Affine, pair, Spoiler.Linear));
            for (int round = 0; round < set.Rounds; round++, turn++)
            {
                foreach (
                    Attempt attempt in spoiler.Of(
                        pair,
                        usual.Linear,
                        turn % 4 == 1 && pair.Fixed.Grid.Axes.Length == 3 ? stranger : null,
                        turn
                    )
                )
                    yield return Run(device, set, i, attempt);
            }
        }
    }

    private static Trial Run(Device device, TrialSet set, int index, Attempt attempt)
    {
        LabelledPair pair = attempt.Pair;
        var problem = new RegistrationProblem(pair.Fixed, pair.Moving)
        {
            Initial = attempt.Start is { } start ? new AffineTransform(start) : null,
        };
        using Assessed result = Pipeline.Register(device, problem, attempt.Options, null, default);
        LabelMap Carried(LabelMap labels, Mapping mapping) => device.Resample(labels, mapping, pair.Fixed.Grid, Interpolation.Nearest);
        IEnumerable<LabelOverlap> overlaps = attempt.IsHopeless
            ? []
            : Evaluation.Overlaps(Carried(pair.FixedLabels, Mapping.Identity), Carried(pair.MovingLabels, result.Mapping));
        return new(set, index, attempt.Kind, result.Verdict.Grade, result.Diagnostics, result.Mapping.Affine)
        {
            Dice = overlaps.Where(label => double.IsFinite(label.Dice)).ToDictionary(label => label.Label, label => label.Dice),
            HasDefaults = attempt.Options == Spoiler.Usual && attempt.Start is null,
        };
    }
}
