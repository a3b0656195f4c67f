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

    private static VisitPose Find(PreparedImage first, PreparedImage other, bool isVisit, RunLog log)
    {
        // Not disposed of: the images stay the caller's.
        var images = new PreparedPair([new(first, other, 1)], new([], DisplayWindow.Of(first.Survey), DisplayWindow.Of(other.Survey)));
        var align = new AlignPlan(LinearModel.Rigid, FindsPose: true);
        using Alignment found = AlignStage.Run(images, Affine.Identity, new(new RigidMethod(), Quality.Balanced, align, SearchMode.Off), log.Apart());
        Diagnostics match = AssessStage.Match(images, found, new(found.Map)) with { Rival = found.Rival ?? 0 };
        Verdict verdict = VerdictRules.Judge(match, found.Map);
        return new(found.Map, isVisit ? Compared(found.Channels[0], found.Map, verdict) : verdict);
    }

    private static Verdict Compared(Channel images, Affine map, Verdict pose)
    {
        double spacing = AlignedPair.DetailSpacing(images.Fixed);
        using var pair = new AlignedPair(images.Fixed, images.Moving, new(map), spacing);
        using Volume sharp = pair.Sharpness();
        // In an image too coarse for the scale of detail, two people agree better.
        double edges = pair.EdgeAgreementLater(sharp)(),
            least = LeastDetail * (1 + Math.Max(1 - spacing / images.Fixed.Grid.FinestSpacing, 0)),
            signs = SignTest.Agreement(pair);
        IEnumerable<string> ofPose = pose.Grade == Grade.Good ? [] : pose.Reasons;
        if (edges < least)
        {
            string reason = Invariant($"Their details agree by only {edges:0.00}, where two scans of one subject give over {least:0.00}. ")
                + "They may show two people, or organs that moved too far.";
            return new(pose.Grade == Grade.Failed ? Grade.Failed : Grade.Doubtful, [reason, .. ofPose], "check that the scans are of one subject");
        }

        return signs < LeastSigns
            ? new(
                Grade.Failed,
                [Invariant($"Their contrasts differ: only {100 * signs:0}% of the borders are bright on the same side."), .. ofPose],
                "give the same kind of scan for every visit, and further kinds as channels"
            )
            : pose.Grade != Grade.Good ? pose
            : new(Grade.Good, [Invariant($"The scans show one subject in one contrast: their details agree by {edges:0.00}, where 1 is a copy.")], null);
    }
}
