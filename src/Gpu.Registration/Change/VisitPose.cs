using static Gpu.Registration.ChangeSettings;

namespace Gpu.Registration;

/// <summary>Where one scan of a subject lies in another, roughly, and whether the two can be compared at all.</summary>
/// <param name="Map">Rigid, from the points of the one to those of the other.</param>
/// <param name="Verdict">On the pair.</param>
internal sealed record VisitPose(Affine Map, Verdict Verdict)
{
    /// <summary>Between two visits. The solver refines it with both treated alike, so the edges' pose is enough.</summary>
    public static VisitPose OfVisits(PreparedImage first, PreparedImage other, RunLog log) => Find(first, other, isVisit: true, log);

    /// <summary>Between two contrasts of one visit.</summary>
    public static VisitPose OfChannel(PreparedImage first, PreparedImage other, RunLog log) => Find(first, other, isVisit: false, log);

    /// <summary>Whether two scans, as a linear map lays them on each other, show one subject in one contrast.</summary>
    public static Verdict Compared(Channel images, Affine map)
    {
        double spacing = AlignedPair.DetailSpacing(images.Fixed);
        using var pair = new AlignedPair(images.Fixed, images.Moving, new(map), spacing);
        using Volume sharp = pair.Sharpness();
        (double edges, double signs) = (pair.EdgeAgreementLater(sharp)(), SignTest.Agreement(pair));
        // Two people's borders agree in sign by more than chance too, so less than that is another contrast, whoever it shows.
        if (edges < LeastDetail && signs > 0.5)
            return new(
                Grade.Doubtful,
                [
                    Invariant($"Their details agree by only {edges:0.00}, where two scans of one subject give over {LeastDetail}. ")
                        + "They may show two people, two contrasts, or organs that moved too far.",
                ],
                "check that the scans are of one subject, and of one kind"
            );
        return signs < LeastSigns
            ? new(
                Grade.Failed,
                [Invariant($"Their contrasts differ: only {100 * signs:0}% of the borders are bright on the same side.")],
                "give the same kind of scan for every visit, and each further kind's scans in the same order"
            )
            : new(Grade.Good, [Invariant($"The scans show one subject: their details agree by {edges:0.00}, where 1 is a copy.")], null);
    }

    private static VisitPose Find(PreparedImage first, PreparedImage other, bool isVisit, RunLog log)
    {
        // Not disposed of: the images stay the caller's.
        var images = new PreparedPair([new(first, other, 1)], new([], DisplayWindow.Of(first.Survey), DisplayWindow.Of(other.Survey)));
        var align = new AlignPlan(LinearModel.Rigid, FindsPose: true);
        using Alignment found =
            AlignStage.Run(images, Affine.Identity, new(new RigidMethod(), Quality.Balanced, align, SearchMode.Off), log.Apart());
        Diagnostics match = AssessStage.Match(images, found, new(found.Map)) with { Rival = found.Rival ?? 0 };
        Verdict verdict = VerdictRules.Judge(match, found.Map);
        if (!isVisit)
            return new(found.Map, verdict);
        Verdict alike = Compared(found.Channels[0], found.Map);
        return new(
            found.Map,
            verdict.Grade == Grade.Good ? alike
                : alike.Grade == Grade.Good ? verdict
                : new(verdict.Grade > alike.Grade ? verdict.Grade : alike.Grade, [.. alike.Reasons, .. verdict.Reasons], alike.Advice)
        );
    }
}
