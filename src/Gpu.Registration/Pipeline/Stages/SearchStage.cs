namespace Gpu.Registration;

/// <summary>What the search for large motion found.</summary>
/// <param name="Probed">How far the tissue had to move; zero where nobody looked.</param>
/// <param name="Rough">Its field; null where it did not run, or did not help.</param>
/// <param name="ReplacesField">True when that started from the affine part alone, so that an earlier field is void.</param>
internal sealed record LargeMotion(Motion Probed = default, Mapping? Rough = null, bool ReplacesField = false) : IDisposable
{
    /// <summary>The share of what was found that <see cref="Rough"/> holds.</summary>
    public double Share { get; init; }

    public void Dispose() => Rough?.Dispose();
}

/// <summary>Looks for large motion, if the plan and the images call for it.</summary>
internal static class SearchStage
{
    public static LargeMotion Run(IReadOnlyList<Channel> channels, Mapping start, RegistrationPlan plan, RunLog log)
    {
        bool isAsked = plan.Search == SearchMode.On,
            hasField = start.Field is not null && plan.Method.StartsFromField,
            goesOn = hasField && plan.SearchStart == SearchStart.Onward;
        if (plan.SearchStart == SearchStart.None || !(isAsked || plan.Method.SearchesByDefault))
            return new();
        Grid moving = channels[0].Moving.SharpestGrid;
        // A field tells at no cost whether the motion is large.
        if (hasField && !goesOn && !log.Decisions.Take(SearchRules.NeedsSearch(Motion.Of(start, channels[0].Fixed), moving)))
            return new();

        Mapping from = goesOn ? start : new(start.Affine);
        return log.Stage("search", StageEnds.Search, () =>
        {
            var search = new DiscreteSearch(channels, log);
            Motion motion = search.Probe(from);
            Proposal<bool> needed = SearchRules.NeedsSearch(motion, moving);
            if (!log.Decisions.Take(needed, plan.Search == SearchMode.Auto ? null : isAsked))
                return new LargeMotion(motion);
            Mapping rough = search.Run(from);
            (double before, double after) = (AlignedPair.EdgeAgreement(channels[0], from), AlignedPair.EdgeAgreement(channels[0], rough));
            double share =
                log.Decisions.Take(SearchRules.ShareOfSearch(motion, moving), isAsked ? 1.0 : null)
                * log.Decisions.Take(SearchRules.KeepsSearch(before, after), isAsked ? 1.0 : null);
            if (share == 0)
            {
                rough.Dispose();
                return new(motion);
            }

            // What the search did not earn is left to the field that there was.
            using Mapping earlier = rough.Field!.Device.Resample(hasField ? start : from, rough.Field.Grid);
            rough.Field.AddInPlace(earlier.Field!, -1);
            // A search against the evidence was wanted for its short shifts.
            if (needed.Suggested && plan.Method.SearchesByDefault)
                KeepFarPartsInPlace(rough.Field, SearchRules.ReachIn(moving) * channels[0].Fixed.Grid.Breadth);
            rough.Field.AddInPlace(earlier.Field!, 1, (float)share);
            return new(motion, rough.UnfoldInPlace(), ReplacesField: !goesOn) { Share = share };
        });
    }

    /// <summary>A search's short shifts are partly chance, and would tip a descent that needs no help there from one match to another.</summary>
    /// <param name="field">On an isotropic grid.</param>
    /// <param name="reach">Of a descent, in millimetres.</param>
    internal static void KeepFarPartsInPlace(Volume field, double reach)
    {
        (Grid grid, double voxels) = (field.Grid, reach / field.Grid.FinestSpacing);
        using Volume squares = EdgeField.Dot(field, field).RescaleInPlace(0, (float)(1 / (voxels * voxels))),
            needed = squares.Smoothed(grid.Aspect(grid.FinestSpacing) * (SearchSettings.NeedSigma * voxels));
        needed.RampInPlace(SearchSettings.NeededHere);
        for (int axis = 0; axis < 3; axis++)
            field.Component(axis).MultiplyInPlace(needed);
    }
}
