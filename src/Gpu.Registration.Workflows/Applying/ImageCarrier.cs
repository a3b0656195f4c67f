namespace Gpu.Registration.Workflows;

/// <summary>The part of <see cref="ApplyJob"/> for an image, a label map or a series.</summary>
internal sealed class ImageCarrier(ApplyJob job, JobRun run)
{
    private const int MostListed = 5;

    public void Carry(string name, IReadOnlyList<string> names, string reference)
    {
        Grid grid = ImageFile.ReadHeader(reference, run.Warnings).Grid;
        StoredImage input = ImageFile.Load(name, run.Warnings, job.Interpolation is Interpolation.Label or Interpolation.Nearest);
        ComponentCarrier.Check(input.Header, input.Name, job.Kind, job.Axes);
        Device device = run.OpenDevice();
        (int frames, Grid source) = (input.Header.Components == 1 ? input.Header.Frames : 1, input.Header.Grid);
        List<Transform>[] chains = TransformArguments.ForFrames(names, frames, device, grid, source, run);
        LabelMap[]? labels = input.Header.Components == 1 ? AsLabels(input) : null;
        (List<Image> images, List<LabelMap> maps, StoredImage? whole) = ([], [], null);
        foreach ((int i, List<Transform> chain) in chains.Index())
        {
            using var carrier = new Carrier(device, chain, grid, source, reference);
            WarnOfLittleOverlap(carrier);
            if (input.Header.Components > 1)
                whole = new ComponentCarrier(carrier, job, run).Carry(input);
            foreach (
                int frame in whole is not null ? []
                : chains.Length > 1 ? [i]
                : Enumerable.Range(0, frames)
            )
            {
                run.Cancellation.ThrowIfCancellationRequested();
                if (labels is null)
                    images.Add(carrier.Carry(input.ToImage(frame), job.Interpolation, (float?)job.Fill));
                else
                    maps.Add(CarryLabels(carrier, labels[frame]));
            }
        }

        StoredImage output = whole ?? (labels is null ? StoredImage.Of(images) : StoredImage.Of(maps));
        if (ImageWriters.For(job.Out).IsOme && input.Header is { IsScaled: false, Type: var type } && type.IsInteger())
            output = new(
                output.Header with
                {
                    Type = type,
                },
                [
                    .. output.Volumes.Select(
                        (_, i) => RawVolume.From<double>(type, Array.ConvertAll(output.Doubles(i), value => Math.Round(value)))
                    ),
                ]
            );
        ImageFile.Save(
            job.Out,
            output.TimedLike(input),
            new(device.Threads) { IsLabels = labels is not null, Cancellation = run.Cancellation }
        );
    }

    /// <summary>Null unless every frame is to be carried as whole numbers.</summary>
    private LabelMap[]? AsLabels(StoredImage input)
    {
        LabelMap? Of(int frame) =>
            job.Interpolation switch
            {
                Interpolation.Label => input.ToLabels(frame),
                Interpolation.Nearest when (job.Fill ?? Carrier.DefaultFill(input.ToImage(frame), job.Interpolation)) == 0 =>
                    input.TryLabels(frame, exactly: true),
                _ => null,
            };
        LabelMap[] labels = [.. Enumerable.Range(0, input.Header.Frames).Select(Of).OfType<LabelMap>()];
        return labels.Length == input.Header.Frames ? labels : null;
    }

    private LabelMap CarryLabels(Carrier carrier, LabelMap labels)
    {
        LabelMap carried = carrier.Carry(labels, job.Interpolation);
        // The nearest voxel is asked for of scans too, whose rare values are no labels.
        bool isLabelMap = job.Interpolation == Interpolation.Label || Carrier.LooksLikeLabels(labels);
        if (isLabelMap && carrier.Vanished(labels, carried) is [_, ..] lost)
            run.Warnings.Add(
                $"{job.Input}: {lost.Length} of its {labels.Ids.Count} labels fall between the reference's voxels and vanish: "
                    + $"{string.Join(", ", lost.Take(MostListed))}{(lost.Length > MostListed ? " and more" : "")}; use a finer reference, or carry them as points"
            );
        return carried;
    }

    /// <summary>A small image in a large grid is fine, so it warns only when most of both is lost.</summary>
    private void WarnOfLittleOverlap(Carrier carrier)
    {
        (double ofGrid, double ofInput) = carrier.Overlap();
        if (Math.Max(ofGrid, ofInput) < 0.2)
            run.Warnings.Add(
                (ofGrid == 0 ? "nothing of the input lands" : Invariant($"only about {Math.Ceiling(100 * ofInput)}% of the input lands"))
                    + " on the reference's grid; check the transforms, their order and their direction"
            );
    }
}
