namespace Gpu.Registration.Perf;

[Verb("roche", HelpText = "Table 1 of Roche et al. 2000, for --method demons.")]
internal sealed class RocheVerb : Experiment
{
    protected override void Measure()
    {
        string[] names = ["T1", "T2", "PD"];
        Image[] sources = Array.ConvertAll(names, name => ImageFile.Read(Data($"mni-2mm/avg152{name}.nii")));
        DisplacementField truth = Synthetic.Field(sources[0], 4.5, Synthetic.Waves(1));
        Image target = Deformed(sources[0], truth);
        float[] head = Shared(target, sources[0], truth);
        double size = Synthetic.Size(truth, head).Mean;

        Heading($"Against a true displacement of {size:0.0} mm, over the head", "Source", "Model", "Mean error, mm", "Removed");
        RegistrationResult[] results = Array.ConvertAll(sources, source => Register(target, source, new DemonsMethod()).Result);
        foreach ((string name, RegistrationResult result) in names.Zip(results))
        {
            double error = Evaluation.FieldError(truth.Grid, result.Warp, truth, head).Mean;
            Row(
                name,
                $"{((DemonsDetails)result.Details!).Intensity}".ToLowerInvariant(),
                $"{error:0.00}",
                $"{100 * (1 - error / size):0}%"
            );
        }

        Heading("Differences between the fields, mm", "Pair", "Median", "Mean", "Largest");
        foreach ((int a, int b) in new[] { (0, 1), (0, 2), (1, 2) })
        {
            Distances apart = Evaluation.FieldError(truth.Grid, results[a].Warp, results[b].Warp, head);
            Row($"{names[a]}, {names[b]}", $"{apart.Median:0.00}", $"{apart.Mean:0.00}", $"{apart.Max:0.00}");
        }
    }
}
