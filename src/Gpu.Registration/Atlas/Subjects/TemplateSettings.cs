namespace Gpu.Registration;

/// <summary>The constants by which a subject is registered to an average of many, which is smoother than a scan and asks less of a warp.</summary>
internal static class TemplateSettings
{
    /// <summary>A subject deforms to the mean of the others only among so many. In a smaller cohort, they would each go all the way, and pass each other.</summary>
    public const int LeastToLeaveOut = 6;

    /// <summary>In radians. A subject that turned further lay the wrong way round, and the others do not come to meet it.</summary>
    public const double WrongWayRound = 0.8;

    /// <summary>
    /// The squared difference gives ventricles their size, but turns any error of brightness into one of volume. So it counts most at the
    /// finest level, where tissues are apart, and leaves this much free.
    /// </summary>
    private const double Slack = 0.06;

    /// <summary>A mean has little anatomy of its own for a gain to take up, so the gain can follow a coil's or a correction's bias.</summary>
    private static readonly BrightnessModel Brightness = new(Reach: 0.045, Power: 5, ContrastPasses: 3);

    /// <summary>The subjects of the first template. Its shape need not be the cohort's, since the mean warp is taken out afterwards.</summary>
    public static int SampleSize(Quality quality) =>
        quality switch
        {
            Quality.Fast => 8,
            Quality.Balanced => 16,
            _ => 32,
        };

    /// <param name="quality">Of the atlas.</param>
    /// <param name="isWhole">False for a round that goes on from the subject's last warp.</param>
    public static LnccTuning For(Quality quality, bool isWhole)
    {
        double descriptors = quality == Quality.Fast ? 0 : 0.4;
        // The mean shape takes out what a one-sided warp adds.
        LnccSettings usual = (isWhole ? OfWhole(quality) : OfRound(quality, descriptors)) with
        {
            BothWays = default,
            SsdSlack = Slack,
            Brightness = Brightness,
        };
        return new(usual)
        {
            // Organs that lie far apart differ little in brightness, and a narrow gain would take their misfit for a bias.
            WhenFar = usual with
            {
                DescriptorWeight = (descriptors, descriptors, 0),
                SsdWeight = isWhole ? (35, 35, 35) : (6, 6, 6),
                SsdSlack = 0,
                Brightness = BrightnessModel.Usual,
                Epsilon = 0.12,
            },
            // A mean lies nearer than another subject.
            LargeMotion = 0.025,
            // A cohort has one contrast, and its mean is blurred where its subjects differ.
            OneContrast = LnccTuning.LeastSigns,
            JudgesTrial = false,
            // Further channels are often there for their lesions, which no warp should match.
            ComparesFurtherChannels = false,
        };
    }

    /// <summary>A mean lies half as far as another subject, so it is reached in fewer steps than a pair takes.</summary>
    private static LnccSettings OfWhole(Quality quality) =>
        quality == Quality.Fast
            ? LnccSettings.For(quality) with { SsdWeight = (25, 20, 70) }
            : new()
            {
                Iterations = quality == Quality.Best ? (40, 24, 8) : (24, 10, 6),
                WindowRadius = (2, 1, 1),
                FieldSigma = (0.9, 0.5, 0.46),
                Step = (0.8, 0.9, 0.72),
                VolumePenalty = (0.08, 0.08, 0.12),
                DescriptorWeight = (0, 0.6, 0),
                DescriptorPeriod = 3,
                SsdWeight = (25, 20, 100),
            };

    /// <summary>Rounds add up, and a warp to the mean has half as far to go, so it can be freer.</summary>
    private static LnccSettings OfRound(Quality quality, double descriptors) =>
        new()
        {
            Iterations = quality == Quality.Best ? (40, 24, 14) : (24, 12, 8),
            WindowRadius = (2, 1, 1),
            ForceSigma = (1, 1.3, 0.7),
            FieldSigma = (1, 0.8, 0.5),
            VolumePenalty = (0.1, 0.1, 0.12),
            DescriptorWeight = (0, descriptors, 0),
            DescriptorPeriod = 3,
            Step = (0.8, 0.8, 0.8),
            Spared = default,
            SsdWeight = (6, 15, 100),
            Beta1 = 0.7,
            Epsilon = 0.22,
        };
}
