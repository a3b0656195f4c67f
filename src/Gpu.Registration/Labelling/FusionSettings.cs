namespace Gpu.Registration;

/// <summary>The numbers of joint label fusion and its correction. Lengths are in the finest voxels, so that fewer thick slices span them.</summary>
internal static class FusionSettings
{
    /// <summary>The voters were registered, and a wider search finds nothing better.</summary>
    public const double PatchRadius = 2,
        SearchRadius = 1;

    /// <summary>A patch votes for all its voxels, so their centres need only lie so far apart.</summary>
    public const int Stride = 2;

    /// <summary>See <see cref="PatchMatchKernel"/>. It keeps a flat patch, which any shift fits, where it lies.</summary>
    public const float Toll = 0.002f;

    /// <summary>See <see cref="CandidateSmoothing"/>: the sigma of its weights, as a share of bright tissue's intensity.</summary>
    public const float AlikeIntensity = 0.05f;

    /// <summary>The share of that smoothing which the background's probability gets. All of it wears a small organ away.</summary>
    public const float BackgroundSmoothing = 0.5f;

    /// <summary>Where the winners have no more of the votes on average, the voters do not describe one anatomy.</summary>
    public const double LeastConfidence = 0.6;

    /// <summary>A channel's local correlation with the voters', as a share of the first image's, under which it is taken to lie elsewhere.</summary>
    public const double LeastChannelLikeness = 0.5;

    /// <summary>A correction suits voxels within this factor of its voters', and a scan that lacks at most so much of their least <see cref="Panel.Resemblance"/>.</summary>
    public const double SpacingFactor = 1.5,
        ResemblanceMargin = 0.2;

    /// <summary>A correction is learned from so many disputed voxels in all, of at most so many voters.</summary>
    public const int Examples = 1_500_000,
        MostTeachers = 20;

    /// <summary>The passes of its training.</summary>
    public const int Epochs = 4;

    /// <summary>The length of its first step.</summary>
    public const float Rate = 0.01f;

    /// <summary>The share of the fitted scores that is used. New scans are less like the voters than those are like each other.</summary>
    public const float CorrectionShare = 0.7f;

    /// <summary>Added to a voter's own error. The more voters there are, the less a patch tells how their errors go together.</summary>
    public static float Ridge(int voters) => 0.05f + 0.003f * voters;

    /// <summary>All voters are held at once, and time grows with their square: 24 for a brain at 1 mm, and up to 64 for a small scan.</summary>
    public static int MostVoters(Grid frame) => Math.Clamp(64_000_000 / frame.Count, 24, 64);
}
