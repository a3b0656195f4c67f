namespace Gpu.Registration;

/// <summary>The subjects from which the first template is made. They are picked by what they are, never by their place in the list.</summary>
/// <param name="Subjects">In an order that their contents fix too, since the order of a sum changes its rounding.</param>
/// <param name="IsEveryone">True when the cohort is no larger than a sample.</param>
internal sealed record CohortSample(int[] Subjects, bool IsEveryone)
{
    /// <summary>Each stratum gets a place, and then its share. Within one, the picks are evenly spread over the sizes.</summary>
    /// <param name="cohort">All that can be read.</param>
    /// <param name="places">How many to pick.</param>
    public static CohortSample Of(IEnumerable<Scan> cohort, int places)
    {
        Scan[] all = [.. cohort.OrderBy(subject => (subject.Size, subject.Mark))];
        if (all.Length <= places)
            return new(Array.ConvertAll(all, subject => subject.Index), IsEveryone: true);
        Scan[][] strata = Strata(Array.FindAll(all, subject => !subject.IsExcluded), places);
        // Adams's apportionment: the next place goes to the stratum with the most subjects for each place that it has.
        HashSet<Scan> picked =
        [
            .. strata
                .SelectMany(stratum => Enumerable.Range(0, Math.Min(stratum.Length, places)).Select(held => (Stratum: stratum, Held: held)))
                .OrderBy(claim => ((double)claim.Held / claim.Stratum.Length, -claim.Stratum.Length))
                .Take(places)
                .CountBy(claim => claim.Stratum)
                .SelectMany(share => Spread(share.Key, share.Value)),
        ];
        return new([.. all.Where(picked.Contains).Select(subject => subject.Index)], IsEveryone: false);
    }

    /// <summary>Groups too small for a place of their own are pooled, or many of them would crowd the large ones out.</summary>
    private static Scan[][] Strata(Scan[] subjects, int places)
    {
        ILookup<string?, Scan> groups = subjects.ToLookup(subject => subject.Group);
        HashSet<string?> large = [.. groups.Where(group => (long)group.Count() * places >= subjects.Length).Select(group => group.Key)];
        return
        [
            .. subjects
                .GroupBy(subject => (subject.Channels, large.Contains(subject.Group) ? (true, subject.Group) : default))
                .Select(stratum => stratum.ToArray()),
        ];
    }

    private static IEnumerable<Scan> Spread(Scan[] bySize, int places) =>
        Enumerable.Range(0, places).Select(place => bySize[(int)((2L * place + 1) * bySize.Length / (2 * places))]);

    /// <param name="Index">Its place in the cohort.</param>
    /// <param name="Size">Of its tissue.</param>
    /// <param name="Mark">Tells different scans of one size apart.</param>
    internal sealed record Scan(int Index, double Size, double Mark = 0)
    {
        public string? Group { get; init; }

        /// <summary>Equal for subjects that have the same channels.</summary>
        public string Channels { get; init; } = "";

        /// <summary>It would shape nothing, so it is picked only when everyone is.</summary>
        public bool IsExcluded { get; init; }
    }
}
