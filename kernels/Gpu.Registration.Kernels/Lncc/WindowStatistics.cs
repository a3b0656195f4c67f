namespace Gpu.Registration.Kernels;

/// <summary>The window means, variances and covariance of the fixed image F and the warped image M.</summary>
internal readonly struct WindowStatistics<T>
    where T : struct, ILanes<T>
{
    public readonly T FixedMean,
        FixedVariance,
        MovingMean,
        MovingVariance,
        Covariance;

    /// <param name="fixedMean">From <see cref="FixedMomentsStage"/>.</param>
    /// <param name="fixedVariance">Likewise, with the floor already added.</param>
    /// <param name="means">The window means of M, MM and FM.</param>
    /// <param name="floor">Added to the variance, so that flat regions exert no force.</param>
    [MethodImpl(AggressiveInlining)]
    public WindowStatistics(T fixedMean, T fixedVariance, in Triple<T> means, float floor)
    {
        FixedMean = fixedMean;
        FixedVariance = fixedVariance;
        MovingMean = means.X;
        MovingVariance = T.Max(means.Y - means.X * means.X, 0f) + floor;
        Covariance = means.Z - means.X * fixedMean;
    }
}
