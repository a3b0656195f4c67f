namespace Gpu.Registration;

/// <summary>The decisions of <see cref="DemonsMethod"/>.</summary>
internal static class DemonsRules
{
    /// <summary>Once aligned, one contrast's signs agree this well at the scale of detail.</summary>
    public const double OneContrast = 0.935;

    /// <summary>They agree this well at the coarsest level, where misalignment matters less.</summary>
    private const double RisesTogether = 0.98;

    /// <summary>A rising straight line that explains this much of what any function explains is good enough.</summary>
    private const double Straight = 0.94;

    /// <summary>A second branch must hold this share of the pairs.</summary>
    private const double LeastBranch = 0.03;

    /// <summary>The share of the fixed image's variance that a curve may leave, at the coarsest level, and still be trusted.</summary>
    private const double MostUnexplained = 0.08;

    public static readonly Question<IntensityModel> Intensity = Question.OneOf(
        "intensity",
        Scope.Study,
        "How do the intensities relate at this level?",
        IntensityModel.None,
        IntensityModel.Mono,
        IntensityModel.Bi
    );

    public static readonly Question<bool> Cautious = Question.YesOrNo(
        "cautious",
        Scope.Study,
        "Does no curve fit the intensities, so that the field is kept stiffer?"
    );

    public static Proposal<bool> IsCautious(double unexplained) =>
        Cautious.Suggest(unexplained > MostUnexplained, new Evidence("unexplained", unexplained, MostUnexplained));

    /// <summary>The simplest model that the evidence allows. Blurring mixes tissues, which gives even a one-to-one relation a second branch before the last level.</summary>
    public static Proposal<IntensityModel> Model(IntensityEvidence seen, bool isCautious, bool isLast, bool isOnly) =>
        Intensity.Suggest(
            double.IsNaN(seen.Straightness) || (seen.Signs > RisesTogether && !isCautious && seen.Straightness >= Straight)
                    ? IntensityModel.None
                : !isLast || ((isCautious || isOnly) && seen.Branch >= LeastBranch) ? IntensityModel.Bi
                : IntensityModel.Mono,
            new("signAgreement", seen.Signs, RisesTogether),
            new("straightness", seen.Straightness, Straight),
            new("secondBranch", seen.Branch, LeastBranch)
        );
}
