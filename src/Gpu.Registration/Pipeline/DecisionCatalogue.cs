namespace Gpu.Registration;

/// <summary>Every kind of decision, in the order of the stages.</summary>
internal static class DecisionCatalogue
{
    public static IReadOnlyList<Question> Questions =>
        [
            PreparationRules.LabelMaps,
            PreparationRules.LightGround,
            PreparationRules.Noisy,
            PreparationRules.Region,
            PreparationRules.Coarsen,
            PoseRules.Sampled,
            PoseRules.Sweep,
            PoseRules.Start,
            ReconcileRules.Stripped,
            ReconcileRules.Absent,
            ReconcileRules.Shading,
            PoseRules.Clear,
            PoseRules.Unturned,
            PoseRules.Refinement,
            SearchRules.Search,
            SearchRules.Share,
            SearchRules.Keep,
            LnccRules.SameAnatomy,
            LnccRules.LargeMotion,
            LnccRules.Metric,
            LnccRules.InvertedContrast,
            LnccRules.Likeness,
            LnccRules.Detail,
            LnccRules.Freedom,
            LnccRules.SliceDamping,
            LnccRules.Painted,
            DemonsRules.Intensity,
            DemonsRules.Cautious,
        ];

    /// <summary>An unknown name passes, since another release may have decided other things; the run warns that it went unused.</summary>
    /// <exception cref="InputException">A name is given twice, or an outcome is not among its question's.</exception>
    public static void Validate(IReadOnlyList<Decision> given, string input)
    {
        HashSet<string> names = [];
        foreach (Decision decision in given)
        {
            InputException.Require(names.Add(decision.Name), input, $"the decision '{decision.Name}' is given twice");
            if (Questions.FirstOrDefault(question => question.Name == decision.Kind) is { } known && !known.Accepts(decision.Outcome))
                throw new InputException(input, $"the outcome of the decision '{decision.Name}' must be {known.Expectation}");
        }
    }
}
