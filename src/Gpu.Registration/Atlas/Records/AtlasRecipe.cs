namespace Gpu.Registration;

/// <summary>
/// What a finished atlas keeps so that a later scan is registered as its own subjects were: the rounds that all of them went through,
/// with the templates and corrections of those, and the norms that they were held to. The finished template would not do, since
/// it is sharper, and its mean warp is another.
/// </summary>
internal sealed class AtlasRecipe(string folder)
{
    private const string NormsKind = "gpureg atlas norms";
    private const int NormsVersion = 1;

    private readonly AtlasWorkspace rounds = new(folder);

    /// <summary>False for an atlas that release 0.2.0 or an earlier one began.</summary>
    public bool Exists => File.Exists(NormsPath);

    /// <summary>For the scans that are added. All its rounds are given.</summary>
    public AtlasPlan Plan => rounds.LoadPlan().Plan;

    public IReadOnlyList<TemplateUnits> Units => rounds.LoadPlan().Units;

    public CohortNorms Norms => BinaryRecords.Load(NormsPath, NormsKind, NormsVersion, CohortNorms.Read);

    public IEnumerable<string> Files => Exists ? [.. rounds.PlanAndInputs, NormsPath] : [];

    private string NormsPath => Path.Combine(folder, "norms");

    public RoundInput Input(int round) => rounds.LoadInput(round);

    /// <summary>From the workspace of a run whose last round is done.</summary>
    public void Save(Device device, AtlasWork job, CohortNorms norms)
    {
        if (Exists)
            File.Delete(NormsPath);
        rounds.Delete();
        AtlasPlan plan = job.Plan;
        if (!plan.LeavesRecipe)
            return;
        int[] kept =
        [
            .. Enumerable.Range(0, plan.Rounds.Count).Where(i => i >= plan.SampleRounds && plan.Rounds[i].Kind != RoundKind.Recall),
        ];
        foreach ((int place, int round) in kept.Index())
        {
            RoundInput input = job.Workspace.LoadInput(round);
            StoredMapping correction =
                place == 0 ? new(Affine.Identity)
                : plan.Rounds[round - 1].Kind == RoundKind.Recall ? Joined(device, input, job.Workspace.LoadInput(round - 1).Correction)
                : input.Correction;
            rounds.Save(place, new(input.Grid, input.Template, correction, []));
        }

        AtlasRound Anew(int round, int place) =>
            place == 0 && kept.Length > 1 ? new(RoundKind.Whole, plan.Rounds[round].Spacing) : plan.Rounds[round];
        AtlasRound[] again = [.. kept.Select(Anew)];
        rounds.Save(plan with { Rounds = again, Sample = [], SampleRounds = 0, Given = kept.Length, Settled = 0 }, job.Units);
        BinaryRecords.Save(NormsPath, NormsKind, NormsVersion, norms.Write);
    }

    /// <summary>A round that recalls only moves the template, so its correction joins the one before.</summary>
    private static StoredMapping Joined(Device device, RoundInput input, StoredMapping earlier)
    {
        using Mapping second = earlier.Upload(device),
            first = input.Correction.Upload(device),
            both = StoredMapping.RoundInPlace(device.Compose(first, second, input.Grid));
        return new(both.Affine, both.Field?.Grid, both.Field?.ToArray());
    }
}
