namespace Gpu.Registration;

/// <summary>What can make a study's findings mislead, though it can be computed.</summary>
internal static class StudyWarnings
{
    /// <summary>The usual limit of the variance inflation factor.</summary>
    private const double MostInflation = 10;

    /// <summary>A subject whose squared residuals are so many times the median one's.</summary>
    private const double MostMisfit = 4;

    /// <summary>A value that lies so many times the others' range beyond them decides the slope alone.</summary>
    private const double WidestGap = 2;

    /// <summary>Of the mask. Masks that differ by a rim leave less untested.</summary>
    private const double MostUncovered = 0.1;

    private const int MostNamed = 5;

    public static IEnumerable<string> Of(StudyDesign design, IReadOnlyList<StudySubject> subjects)
    {
        if (design.VarianceInflation > MostInflation)
            yield return Invariant(
                $"the covariates explain {100 - 100 / design.VarianceInflation:0.#}% of {design.Tested!.Name}, so little is left to test"
            );
        foreach (Variable number in design.Covariates.Prepend(design.Tested).OfType<Variable>().Where(one => one.Groups.Count == 0))
        {
            if (FarValue(number.Values) is { } far)
                yield return $"subject {subjects.Zip(number.Values).First(one => one.Second == far).First.Id} "
                    + Invariant($"has the {number.Name} {far}, far from all other values; is it mistyped, or a mark for a missing one?");
        }
    }

    /// <param name="subjects">For their names.</param>
    /// <param name="fit">At the voxels.</param>
    /// <param name="covered">How many of those each subject has a value at.</param>
    public static IEnumerable<string> Of(IReadOnlyList<StudySubject> subjects, ObservedFit fit, int[] covered)
    {
        string Named(IEnumerable<int> some) =>
            string.Join(", ", some.Take(MostNamed).Select(i => subjects[i].Id)) + (some.Count() > MostNamed ? " and more" : "");
        IEnumerable<int> all = Enumerable.Range(0, subjects.Count);
        double usual = fit.Misfits.Order().ElementAt(subjects.Count / 2),
            places = fit.IsTested.Length;
        if (all.Where(i => fit.Misfits[i] > MostMisfit * usual).OrderByDescending(i => fit.Misfits[i]).ToArray() is [_, ..] odd)
            yield return $"the maps of subject(s) {Named(odd)} differ from the others over twice as much as is usual; look at them";
        if (all.Where(i => covered[i] < (1 - MostUncovered) * places).OrderBy(i => covered[i]).ToArray() is [_, ..] partial)
            yield return $"{partial.Length} subject(s) lack over a tenth of the mask, and do not count there: {Named(partial)}";
        if (fit.IsTested.AsSpan().Count(false) / places is > MostUncovered and double untested)
            yield return Invariant($"{100 * untested:0}% of the mask was not tested, since too few subjects cover it");
    }

    public static IEnumerable<string> OfMemory(MorphometryOptions options, StudyMemory memory) =>
        options.Memory < memory.LeastMegabytes
            ? [$"maps of this size take about {memory.LeastMegabytes} MB however few they are, which is more than --memory"]
            : [];

    private static double? FarValue(IReadOnlyList<double> values) =>
        values.Distinct().Order().ToArray() is not [double least, double low, .., double high, double most] ? null
        : low - least > WidestGap * (most - low) ? least
        : most - high > WidestGap * (high - least) ? most
        : null;
}
