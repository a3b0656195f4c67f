using System.Collections.Concurrent;

namespace Gpu.Registration;

/// <summary>A subject beside the finished template, for a person to look at.</summary>
/// <param name="Index">Its place in the cohort.</param>
/// <param name="Scan">On the template's grid, from 0 at the background.</param>
/// <param name="Shades">The values of that to show as black and as white.</param>
/// <param name="Labels">On the same grid.</param>
/// <param name="Doubt">From 0 to 1, on a coarse grid.</param>
internal sealed record SubjectView(int Index, Image Scan, (float Black, float White) Shades, LabelMap? Labels, Image? Doubt);

/// <summary>Takes the measures that need the finished cohort: where a subject fits worse than the others, and how its labels agree with theirs.</summary>
/// <param name="norms">Of the subjects in the template.</param>
/// <param name="majority">Their labels; null if they have none.</param>
internal sealed class CohortInspection(SiteNorms norms, LabelMap? majority)
{
    private readonly ConcurrentBag<(SubjectRecord Subject, LabelAgreement Agreement)> labelled = [];

    /// <summary>From any thread. The record is whole after <see cref="Close"/>.</summary>
    public (SubjectRecord Record, Image? Doubt) Add(SubjectRecord subject, SubjectState state)
    {
        DoubtMap? doubt = norms.Doubt(state.Evidence);
        subject = subject with
        {
            Measures = new(state.Evidence.Measures) { [Measure.Similarity] = state.Place.Diagnostics.SimilarityAfter },
            Regions = doubt?.Regions(majority) ?? [],
        };
        if (doubt is not null)
            Note(
                subject,
                (
                    Measure.Misfit,
                    subject.Regions is [var largest, ..] ? largest.Share : 0,
                    subject.Regions.ElementAtOrDefault(0)?.Description
                )
            );
        if (state.Labels is not null && majority is not null)
            labelled.Add((subject, LabelAgreement.Of(state.Labels, state.Contributions[0]!.Weights, majority)));
        return (subject, doubt?.Doubt);
    }

    /// <param name="given">The least Dice of a held template's subjects; null to take it from those that were added here.</param>
    public CohortNorms Close(Dictionary<long, double>? given)
    {
        Dictionary<long, double> least =
            given ?? LabelAgreement.UsualLeast(labelled.Where(one => one.Subject.IsAveraged).Select(one => one.Agreement));
        foreach ((SubjectRecord subject, LabelAgreement agreement) in labelled)
        {
            foreach ((string, double, string?) measure in agreement.Measures(least))
                Note(subject, measure);
        }
        return new(norms, least);
    }

    private static void Note(SubjectRecord subject, (string Name, double Value, string? Detail) measure)
    {
        subject.Measures[measure.Name] = measure.Value;
        if (measure.Detail is not null)
            subject.Details[measure.Name] = measure.Detail;
    }
}
