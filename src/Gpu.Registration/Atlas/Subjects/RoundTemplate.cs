namespace Gpu.Registration;

/// <summary>A round's template on a device, every channel on the first one's cropped grid.</summary>
internal sealed class RoundTemplate : IDisposable
{
    private readonly IReadOnlyList<TemplateChannel?> stored;
    private readonly PreparedImage?[] images;
    private readonly Volume?[] coverages;

    public RoundTemplate(Device device, IReadOnlyList<TemplateChannel?> channels)
    {
        var first = PreparedImage.Create(device, channels[0]!.Image, channels[0]!.Mask, "the template");
        (stored, images) = (
            channels,
            [
                first,
                .. channels
                    .Skip(1)
                    .Select(channel => channel is null ? null : first.Companion(channel.Image, "the template", channel.Mask)),
            ]
        );
        coverages =
        [
            .. channels.Select(channel =>
            {
                using Volume? whole = channel?.Coverage is null ? null : device.Upload(channel.Coverage);
                return whole?.On(first.Grid);
            }),
        ];
    }

    public int Count => images.Length;

    public PreparedImage First => images[0]!;

    public TemplateCore Core => field ??= new(First);

    /// <summary>Null for a channel that has no template yet.</summary>
    public PreparedImage? this[int channel] => images.ElementAtOrDefault(channel);

    /// <summary>
    /// A new image of the mean of the other subjects: (n t - w s) / (n - w), with n the subjects that cover a voxel of the template t,
    /// and w the weight of this one's scan s there, which is at most its say. Where it is nearly alone, the template stays.
    /// </summary>
    public PreparedImage Without(int channel, PreparedImage scan, Mapping mapping, Volume? gain, float say = 1)
    {
        PreparedImage template = images[channel]!;
        Volume own = SubjectScans.Normalised(scan, mapping, template.Grid, gain);
        // Without a gain, the scan's intensities are in the units that the template had before it was normalised.
        float scale = gain is null ? 1 / (template.Survey.High - template.Survey.Low) : 1,
            members = stored[channel]!.Members / say;
        if (coverages[channel] is not { } coverage)
            return template.WithValues(
                own.AddInPlace(template.Pyramid.Finest, members / (members - 1), -scale / (members - 1)).ClampInPlace(0)
            );

        using Volume share = scan.Known(mapping, template.Grid, template.Grid.FinestSpacing) ?? own.AllocateLike().Fill(1),
            others = coverage.Copy().AddInPlace(share, -1, 1 / say);
        own.AddInPlace(template.Pyramid.Finest, 1, -scale).MultiplyInPlace(share.DivideInPlace(others, 0.7f));
        return template.WithValues(own.AddInPlace(template.Pyramid.Finest).ClampInPlace(0));
    }

    public void Dispose()
    {
        foreach (IDisposable? owned in images.Concat<IDisposable?>(coverages))
            owned?.Dispose();
    }
}
