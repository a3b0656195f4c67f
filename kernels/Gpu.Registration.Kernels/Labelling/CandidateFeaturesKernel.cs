namespace Gpu.Registration.Kernels;

/// <summary>The components of a list of candidates, each of which is a label that a voxel might have.</summary>
internal static class CandidateFields
{
    /// <summary>Its rival is the likeliest other label there.</summary>
    public const int Label = 0,
        Rival = 1,
        Probability = 2,
        RivalProbability = 3,
        PlainShare = 4,
        JointShare = 5,
        Components = 6;
}

/// <summary>
/// Describes each candidate, in ways that no turn or mirror of the scan changes: its votes; how common it and its rival are on three shells
/// around the voxel; and how the voxel's intensities compare with those shells', and with both labels' near by and as a whole.
/// The launch's x counts a tile's voxels, y their candidates and z the tiles.
/// Views: images (the fused labels, then the channels), positions (a row a tile, 3 components), candidates (<see cref="CandidateFields"/>),
/// labels (a row; for each channel the components mean and standard deviation), features (so many rows for each of the launch's).
/// </summary>
/// <param name="images">Their shape. The widest shell must lie within it.</param>
/// <param name="near">The first shell's radius in voxels along each axis.</param>
/// <param name="middle">The second's.</param>
/// <param name="far">The third's.</param>
/// <param name="channels">The scan's.</param>
/// <param name="labels">How many there are.</param>
internal readonly struct CandidateFeaturesKernel(Shape images, Sides near, Sides middle, Sides far, int channels, int labels) : IKernel
{
    private const int Row = Shape.RowAlignment,
        OfLabels = 11,
        OfChannel = 12;

    /// <summary>Brings a difference between two tissues' normalised intensities to about 1.</summary>
    private const float Contrast = 5;

    public static int Features(int channels) => OfLabels + OfChannel * channels;

    [MethodImpl(Compile.Apart)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (volumes, positions, candidates, statistics, all) = views;
        TView features = all.From((site.Index - site.X) * Features(channels) + site.X),
            own = candidates.From(site.Index);
        Triple<T> position = Triple<T>.Load(positions, site.Z * Row + site.X);
        T label = T.Load(own, CandidateFields.Label * own.Stride),
            rival = T.Load(own, CandidateFields.Rival * own.Stride),
            probability = T.Load(own, CandidateFields.Probability * own.Stride);
        T.Store(features, 0, probability);
        T.Store(features, Row, T.Sqrt(probability));
        T.Store(features, 2 * Row, T.Load(own, CandidateFields.RivalProbability * own.Stride));
        T.Store(features, 3 * Row, T.Load(own, CandidateFields.PlainShare * own.Stride));
        T.Store(features, 10 * Row, T.Load(own, CandidateFields.JointShare * own.Stride));
        for (int c = 0; c < channels; c++)
        {
            TView image = volumes.Component(c + 1),
                ofChannel = features.From((OfLabels + c * OfChannel) * Row);
            T value = T.Gather(image, 0, Offset(position, 0, 0, 0, images.Length - 1));
            Describe(volumes, image, position, value, label, statistics.Component(2 * c), features.From(4 * Row), ofChannel);
            Describe(volumes, image, position, value, rival, statistics.Component(2 * c), features.From(7 * Row), ofChannel.From(3 * Row));
            Triple<T> first = Shell<T, TView>(volumes, image, position, near, value, -1f),
                second = Shell<T, TView>(volumes, image, position, middle, value, -1f),
                third = Shell<T, TView>(volumes, image, position, far, value, -1f);
            T.Store(ofChannel, 6 * Row, first.Y * Contrast);
            T.Store(ofChannel, 7 * Row, second.Y * Contrast);
            T.Store(ofChannel, 8 * Row, third.Y * Contrast);
            T.Store(ofChannel, 9 * Row, T.Sqrt(first.Z) * Contrast);
            T.Store(ofChannel, 10 * Row, Nearness(T.Load(ofChannel, 0), T.Load(ofChannel, 3 * Row)));
            T.Store(ofChannel, 11 * Row, Nearness(T.Load(ofChannel, 2 * Row), T.Load(ofChannel, 5 * Row)));
        }
    }

    /// <summary>From a voxel's differences to two means: 1 at the first and -1 at the second, whatever their contrast; 0 if they have none.</summary>
    [MethodImpl(AggressiveInlining)]
    private static T Nearness<T>(T own, T rival)
        where T : struct, ILanes<T> => T.Min(T.Max((rival * rival - own * own) / ((own - rival) * (own - rival) + 0.05f), -2f), 2f);

    [MethodImpl(AggressiveInlining)]
    private T Offset<T>(in Triple<T> position, int x, int y, int z, int last)
        where T : struct, ILanes<T> => T.Offset(position.X - x, position.Y - y, position.Z - z, images.Pitch, images.Plane, last);

    /// <summary>Writes a label's three shares, and three differences of the voxel's value from the label's.</summary>
    [MethodImpl(Compile.Apart)]
    private void Describe<T, TView>(
        TView fused,
        TView image,
        Triple<T> position,
        T value,
        T label,
        TView statistics,
        TView shares,
        TView values
    )
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Triple<T> first = Shell(fused, image, position, near, value, label),
            second = Shell(fused, image, position, middle, value, label),
            third = Shell(fused, image, position, far, value, label);
        T.Store(shares, 0, first.X);
        T.Store(shares, Row, second.X);
        T.Store(shares, 2 * Row, third.X);
        T place = T.Offset(label, 0f, 0f, 0, 0, labels - 1),
            difference = T.Gather(statistics, 0, place) - value;
        T.Store(values, 0, difference * Contrast);
        T.Store(values, Row, T.Min(T.Abs(difference) / T.Gather(statistics, statistics.Stride, place), 6f) * 0.5f);
        // Where the label is rare near by, its mean as a whole stands in.
        T.Store(values, 2 * Row, (first.Y + second.Y + third.Y + difference * 0.05f) / (first.X + second.X + third.X + 0.05f) * Contrast);
    }

    /// <summary>Over a box's corners and the middles of its edges and faces: the means of 1, of the difference from a value, and of its square; counting only a label's voxels, or all if it is negative.</summary>
    [MethodImpl(Compile.Apart)]
    private Triple<T> Shell<T, TView>(TView fused, TView image, Triple<T> position, Sides radii, T value, T label)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        int alongY = radii.Y * images.Pitch,
            alongZ = radii.Z * images.Plane;
        T first = Offset(position, radii.X, radii.Y, radii.Z, images.Length - 1 - 2 * (radii.X + alongY + alongZ)),
            always = T.IfLess(label, 0f, 1f, 0f),
            count = 0f,
            sum = 0f,
            squares = 0f;
        for (int i = 0; i < 27; i++)
        {
            int step = i % 3 * radii.X + i / 3 % 3 * alongY + i / 9 * alongZ;
            T counts = T.IfEqual(T.Gather(fused, step, first), label, 1f, always),
                difference = (T.Gather(image, step, first) - value) * counts;
            count += counts;
            sum += difference;
            squares = T.MulAdd(difference, difference, squares);
        }

        return new Triple<T>(count, sum, squares) * (1f / 27);
    }
}
