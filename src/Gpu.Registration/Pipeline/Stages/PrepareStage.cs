namespace Gpu.Registration;

/// <summary>Checks, surveys, crops, normalises and uploads the images.</summary>
internal static class PrepareStage
{
    /// <exception cref="InputException">An input cannot be used, or the job does not fit the device.</exception>
    public static PreparedPair Run(Device device, RegistrationProblem problem, RegistrationPlan plan, RunLog log) =>
        log.Stage("prepare", StageEnds.Prepare, () =>
            Coarsened(Prepared(device, problem, plan, log.Decisions), plan.Method.Coarsening(plan.Quality), log.Decisions)
        );

    private static PreparedPair Prepared(Device device, RegistrationProblem problem, RegistrationPlan plan, DecisionLog decisions)
    {
        RegistrationMethod method = plan.Method;
        ImageChannel[] given = [new(problem.Fixed, problem.Moving, problem.Weight), .. problem.Channels];
        Affine start = (problem.Initial as AffineTransform)?.Matrix ?? Affine.Identity;
        method.Validate();
        method.ValidateChannels([.. given.Select(channel => channel.Weight)]);
        Array.ForEach(given, channel => CheckDimensions(problem.Fixed, channel));
        InputException.Require(start.IsInvertible, "the initial transform", "its matrix is singular");

        bool[] isLabels = given.Length == 1 ? [false] : [.. given.Select((channel, i) => decisions.Take(AreLabelMaps(channel).For(i + 1)))];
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
        ImageSurvey[] surveys = Surveys(device, [fixedImage, moving], decisions);
        surveys[0] = surveys[0].Holding(method.FixedPoints, fixedImage.Grid);
        var size = new JobSize(surveys[0].Box.Count, fixedImage.Grid, moving.Grid, method, plan.Quality)
        {
            Channels = drivers.Length,
            HasMask = (problem.FixedMask ?? problem.MovingMask) is not null,
            Search = plan.Search,
        };
        device.RequireMemory(MemoryEstimate.Least(device, size), fixedImage.Grid, fixedImage.Name);

        Interpolation Resampling(int channel) =>
            isLabels[channel] ? Interpolation.Label
            : channel == 0 ? method.MovingInterpolation
            : Interpolation.Linear;
        var sources = new Sources(
            [.. given.Select((channel, i) => (channel.Moving, Resampling(i)))],
            DisplayWindow.Of(surveys[0]),
            isLabels[0] ? DisplayWindow.Of(problem.Moving, "the moving image") : DisplayWindow.Of(surveys[1])
        );
        Image?[] inputs = [.. given.SelectMany(channel => new[] { channel.Fixed, channel.Moving }), problem.FixedMask, problem.MovingMask];
        return new(Upload(device, problem, drivers, surveys, method.MovingInterpolation, decisions), sources)
        {
            Start = start,
            Prewarp = problem.Initial as DisplacementField,
            Warnings = [.. inputs.SelectMany(image => image?.Warnings ?? []).Concat(problem.Initial?.Warnings ?? []).Distinct()],
        };
    }

    private static Proposal<bool> AreLabelMaps(ImageChannel channel) =>
        PreparationRules.AreLabelMaps(LabelCodes.Repeats(channel.Fixed), LabelCodes.Repeats(channel.Moving));

    /// <summary>Of the fixed and the moving image, side by side.</summary>
    private static ImageSurvey[] Surveys(Device device, Image[] images, DecisionLog decisions)
    {
        string[] sides = ["fixed", "moving"];
        var surveys = new ImageSurvey[2];
        device.For(2, i => surveys[i] = ImageSurvey.Of(images[i], $"the {sides[i]} image"));
        for (int i = 0; i < 2; i++)
        {
            Proposal<bool> ground = surveys[i].LightGround!;
            if (decisions.Take(ground.For(sides[i])) != ground.Suggested)
                surveys[i] = ImageSurvey.Of(images[i], $"the {sides[i]} image", inNegative: !ground.Suggested);
            surveys[i] = surveys[i] with { HasNoisyAir = decisions.Take(PreparationRules.HasNoisyAir(surveys[i].Air).For(sides[i])) };
        }
        return surveys;
    }

    /// <summary>Replaces the large images by ones with voxels so many times as wide.</summary>
    private static PreparedPair Coarsened(PreparedPair pair, double factor, DecisionLog decisions)
    {
        Proposal<bool> Coarsens(PreparedImage image, bool mayNot) => PreparationRules.Coarsens(image.Grid.Count, mayNot);
        if (factor == 1 || !decisions.Take(Coarsens(pair.Fixed, pair.HasRegion)))
            return pair;
        PreparedImage Replace(PreparedImage image)
        {
            using (image)
                return image.Coarsened(factor);
        }

        // A moving image of few voxels has no detail to spare, however large the fixed one is.
        return pair with
        {
            Channels =
            [
                .. pair.Channels.Select(channel => channel with
                {
                    Fixed = Replace(channel.Fixed),
                    Moving = Coarsens(channel.Moving, false).Suggested ? Replace(channel.Moving) : channel.Moving,
                }),
            ],
        };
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
        Interpolation interpolation,
        DecisionLog decisions
    )
    {
        using Mapping? initial = problem.Initial is DisplacementField field ? device.Import(field) : null;
        (List<PreparedImage> made, List<Channel> channels) = ([], []);
        PreparedImage Kept(PreparedImage image)
        {
            made.Add(image);
            return image;
        }

        Func<Proposal<bool>, bool> IsRegion(string side) => proposal => decisions.Take(proposal.For(side));
        try
        {
            foreach ((ImageChannel images, bool isLabels) in drivers)
            {
                PreparedImage fixedImage = Kept(
                    channels.Count == 0
                        ? PreparedImage.Create(device, images.Fixed, problem.FixedMask, "the fixed image", surveys[0], IsRegion("fixed"))
                        : made[0].Companion(images.Fixed, "a fixed channel")
                );
                var moving = PreparedImage.Create(
                    device,
                    images.Moving,
                    problem.MovingMask,
                    "the moving image",
                    channels.Count == 0 ? surveys[1] : null,
                    IsRegion("moving")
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
