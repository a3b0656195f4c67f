namespace Gpu.Registration;

/// <summary>One channel of a template between rounds.</summary>
/// <param name="Image">Its intensities; in an average, normalised ones.</param>
/// <param name="Mask">Where enough subjects cover it; null for everywhere.</param>
/// <param name="Coverage">The sum of the subjects' weights; null where that is <paramref name="Members"/> everywhere.</param>
/// <param name="Members">The number of subjects in it; 0 for an image that was given.</param>
internal sealed record TemplateChannel(Image Image, Image? Mask = null, Image? Coverage = null, int Members = 0);

/// <summary>What every subject of a round starts from.</summary>
/// <param name="Grid">Where subjects deliver their warped scans: at the next round's spacing.</param>
/// <param name="Template">What to register to, by channel. It is empty before the first average, and a channel that nobody has is null.</param>
/// <param name="Correction">From this template's points to the last one's, to which the subjects' stored mappings still refer.</param>
/// <param name="History">The rounds so far.</param>
internal sealed record RoundInput(
    Grid Grid,
    IReadOnlyList<TemplateChannel?> Template,
    StoredMapping Correction,
    IReadOnlyList<RoundSummary> History
)
{
    /// <summary>The subjects of the last round that are not in its template.</summary>
    public int[] Outsiders { get; init; } = [];

    public static RoundInput Read(BinaryReader reader, int version)
    {
        List<RoundSummary> History() => reader.ReadList(() => RoundSummary.Read(reader));
        Grid grid = reader.ReadGrid();
        if (version > 1)
            return new(
                grid,
                reader.ReadList(() =>
                    reader.ReadImage() is { } image
                        ? new TemplateChannel(image, reader.ReadPacked(), reader.ReadPacked(), reader.ReadInt32())
                        : null
                ),
                StoredMapping.Read(reader, version),
                History()
            )
            {
                Outsiders = reader.ReadValues<int>(),
            };

        (Image? template, Image? mask, StoredMapping correction, List<RoundSummary> history) = (
            reader.ReadImage(),
            reader.ReadImage(),
            StoredMapping.Read(reader, version),
            History()
        );
        return new(grid, template is null ? [] : [new(template, mask, null, reader.ReadInt32())], correction, history);
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Grid);
        writer.WriteList(
            Template,
            channel =>
            {
                writer.Write(channel?.Image);
                if (channel is null)
                    return;
                writer.WritePacked(channel.Mask);
                writer.WritePacked(channel.Coverage);
                writer.Write(channel.Members);
            }
        );
        Correction.Write(writer);
        writer.WriteList(History, round => round.Write(writer));
        writer.WriteValues<int>(Outsiders);
    }
}
