namespace Gpu.Registration;

/// <summary>The images of a registration on the device, and where it starts.</summary>
/// <param name="Channels">The moving images are after an initial field, if there is one.</param>
/// <param name="MovingImage">The first moving image as it was given, for the outputs.</param>
internal sealed record PreparedPair(IReadOnlyList<Channel> Channels, Image MovingImage)
{
    /// <summary>An image of fewer voxels takes little time, and has no detail to spare.</summary>
    private const int LeastToCoarsen = 2_000_000;

    public PreparedImage Fixed => Channels[0].Fixed;

    public PreparedImage Moving => Channels[0].Moving;

    /// <summary>The initial affine map; null to search for one.</summary>
    public Affine? Start { get; init; }

    /// <summary>The user's initial field.</summary>
    public DisplacementField? Prewarp { get; init; }

    /// <summary>Of <see cref="MovingImage"/>.</summary>
    public ImageSurvey MovingSurvey { get; init; } = Channels[0].Moving.Survey;

    /// <summary>How to resample <see cref="MovingImage"/>.</summary>
    public Interpolation Interpolation { get; init; }

    /// <summary>The other moving images as they were given, and how to resample each.</summary>
    public IReadOnlyList<(Image Image, Interpolation Interpolation)> Carried { get; init; } = [];

    /// <summary>Doubts about the files that the inputs came from.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>Checks, surveys, crops, normalises and uploads the images. The caller disposes of them.</summary>
    /// <exception cref="InputException">An input cannot be used, or the job does not fit the device.</exception>
    public static PreparedPair Of(Device device, RegistrationProblem problem, RegistrationMethod method)
    {
        ImageChannel[] given = [new(problem.Fixed, problem.Moving, problem.Weight), .. problem.Channels];
        Affine? start = problem.Initial is DisplacementField ? Affine.Identity : (problem.Initial as AffineTransform)?.Matrix;
        method.Validate();
        method.ValidateChannels([.. given.Select(channel => channel.Weight)]);
        Array.ForEach(given, channel => CheckDimensions(problem.Fixed, channel));
        InputException.Require(start?.IsInvertible != false, "the initial transform", "its matrix is singular");

        bool[] isLabels = Array.ConvertAll(given, channel =>
            given.Length > 1 && LabelCodes.IsLabelMap(channel.Fixed) && LabelCodes.IsLabelMap(channel.Moving)
        );
        (ImageChannel Images, bool IsLabels)[] drivers =
        [
            .. given
                .Index()
                .Where(channel => channel.Index == 0 || channel.Item.Weight > 0)
                .SelectMany(channel =>
                    AsRegistered(channel.Item, isLabels[channel.Index], method).Select(images => (images, isLabels[channel.Index]))
                ),
        ];
        (Image fixedImage, Image moving, _) = drivers[0].Images;
        var surveys = new ImageSurvey[2];
        device.For(2, i =>
            surveys[i] = i == 0 ? ImageSurvey.Of(fixedImage, "the fixed image") : ImageSurvey.Of(moving, "the moving image")
        );
        surveys[0] = surveys[0].Holding(method.FixedPoints, fixedImage.Grid);

        MemoryEstimate.Require(
            device,
            MemoryEstimate.OnDevice(surveys[0].Box.Count, fixedImage.Grid, moving.Grid, method, drivers.Length),
            fixedImage.Grid,
            fixedImage.Name
        );

        return new(Upload(device, problem, drivers, surveys, method.MovingInterpolation), problem.Moving)
        {
            Start = start,
            Prewarp = problem.Initial as DisplacementField,
            MovingSurvey = isLabels[0] ? ImageSurvey.Of(problem.Moving, "the moving image") : surveys[1],
            Interpolation = isLabels[0] ? Interpolation.Label : method.MovingInterpolation,
            Carried =
            [
                .. given.Zip(isLabels, (channel, labels) => (channel.Moving, labels ? Interpolation.Label : Interpolation.Linear)).Skip(1),
            ],
            Warnings =
            [
                .. given
                    .SelectMany(channel => new[] { channel.Fixed, channel.Moving })
                    .Append(problem.FixedMask)
                    .Append(problem.MovingMask)
                    .SelectMany(image => image?.Warnings ?? [])
                    .Concat(problem.Initial?.Warnings ?? [])
                    .Distinct(),
            ],
        };
    }

    /// <summary>Replaces the large images by ones with voxels so many times as wide, unless a region needs all of its own.</summary>
    public PreparedPair Coarsened(double factor)
    {
        if (factor == 1 || Fixed.Grid.Count < LeastToCoarsen || Fixed.IsRegion || Moving.IsRegion)
            return this;
        PreparedImage Replace(PreparedImage image)
        {
            if (image.Grid.Count < LeastToCoarsen)
                return image;
            using (image)
                return image.Coarsened(factor);
        }

        return this with
        {
            Channels = [.. Channels.Select(channel => channel with { Fixed = Replace(channel.Fixed), Moving = Replace(channel.Moving) })],
        };
    }

    public void DisposeImages()
    {
        foreach (Channel channel in Channels)
        {
            channel.Fixed.Dispose();
            channel.Moving.Dispose();
        }
    }

    private static ImageChannel[] AsRegistered(ImageChannel channel, bool isLabels, RegistrationMethod method) =>
        isLabels && LabelCodes.Encode(channel.Fixed, channel.Moving).ToArray() is var codes
            ? Array.ConvertAll(codes, code => new ImageChannel(code.Fixed, code.Moving, channel.Weight / codes.Length))
            : [channel with { Moving = method.AsRegistered(channel.Moving) }];

    private static List<Channel> Upload(
        Device device,
        RegistrationProblem problem,
        (ImageChannel Images, bool IsLabels)[] drivers,
        ImageSurvey[] surveys,
        Interpolation interpolation
    )
    {
        using Mapping? initial = problem.Initial is DisplacementField field ? device.Import(field) : null;
        (List<PreparedImage> made, List<Channel> channels) = ([], []);
        PreparedImage Kept(PreparedImage image)
        {
            made.Add(image);
            return image;
        }

        try
        {
            foreach ((ImageChannel images, bool isLabels) in drivers)
            {
                PreparedImage fixedImage = Kept(
                    channels.Count == 0
                        ? PreparedImage.Create(device, images.Fixed, problem.FixedMask, "the fixed image", surveys[0])
                        : made[0].Companion(images.Fixed, "a fixed channel")
                );
                var moving = PreparedImage.Create(
                    device,
                    images.Moving,
                    problem.MovingMask,
                    "the moving image",
                    channels.Count == 0 ? surveys[1] : null
                );
                using PreparedImage? original = initial is null ? null : moving;
                channels.Add(
                    new(
                        fixedImage,
                        Kept(original?.Through(initial!, problem.Fixed.Grid, interpolation) ?? moving),
                        images.Weight / drivers.Sum(driver => driver.Images.Weight)
                    )
                    {
                        IsLabels = isLabels,
                    }
                );
            }

            return channels;
        }
        catch
        {
            made.ForEach(image => image.Dispose());
            throw;
        }
    }

    private static void CheckDimensions(Image first, ImageChannel channel)
    {
        int axes = first.Grid.Axes.Length;
        InputException.Require(axes > 1, first.Name ?? "the fixed image", "it is a single row of voxels, not a 2-D or 3-D image");
        foreach (
            (Image image, string role) in (ReadOnlySpan<(Image, string)>)
                [(channel.Fixed, "a fixed channel"), (channel.Moving, "the moving image")]
        )
            InputException.Require(
                image.Grid.Axes.Length == axes,
                image.Name ?? role,
                $"it is {image.Grid.Axes.Length}-D, but the fixed image is {axes}-D"
            );
    }
}
