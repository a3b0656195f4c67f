namespace Gpu.Registration.Workflows;

/// <summary>The part of <see cref="ApplyJob"/> for a volume too large to hold. Each block of the result is resampled when its writer asks for it.</summary>
internal sealed class LargeImageCarrier(ApplyJob job, JobRun run)
{
    /// <summary>The side of each of the 27 pieces, from the corners to the middle, by which the background is judged.</summary>
    private const int PieceSide = 16;

    private long landed;

    private bool Picks => job.Interpolation is Interpolation.Nearest or Interpolation.Label;

    public void Carry(string input, IReadOnlyList<string> names, string reference)
    {
        (LargeGrid target, ImageHeader header) = (
            ImageFile.ReadLargeHeader(reference, run.Warnings).Extent,
            ImageFile.ReadLargeHeader(input, run.Warnings)
        );
        ComponentCarrier.Check(header, input, job.Kind, job.Axes);
        (ImageWriters writer, Device device) = (ImageWriters.For(job.Out), run.OpenDevice());
        List<Transform> chain = ItkPlane.Lifted(
            TransformArguments.Read(names, device, null, run),
            target.AtMost(Grid.MaxVoxels),
            header.Extent.AtMost(Grid.MaxVoxels)
        );
        using var carrier = new BlockCarrier(device, chain, target, header.Extent)
        {
            BlockVoxels = (int)Math.Min(job.Large, BlockImage.BlockVoxels),
        };
        ImageFile.WithBlocks(input, Picks, stored =>
        {
            using BlockImage? copy = Conversion.CopyForAnyOrder(stored, input, job.Out, run.Report, run.Cancellation);
            (BlockImage image, ImageHeader own) = (copy ?? stored, stored.Header);
            bool keepsType = !own.IsScaled && own.Type.IsInteger() && (Picks || writer.IsOme || own.Kind == ComponentKind.Colour);
            ImageHeader like = own.Unscaled(keepsType ? own.Type : VoxelType.Real32).On(target);
            float[] fills =
            [
                .. Enumerable
                    .Range(0, own.Volumes)
                    .Select(volume => (float?)job.Fill ?? Carrier.DefaultFill(Pieces(image, volume), job.Interpolation)),
            ];
            BlockImage result = BlockImage
                .Computed(like, (box, volume) => Resampled(carrier, image, box, volume, like.Type, fills[volume]))
                .Watched(Conversion.Meter("resampling", run.Report, run.Cancellation));
            var settings = new WriteSettings(device.Threads)
            {
                IsLabels = job.Interpolation == Interpolation.Label,
                Cancellation = run.Cancellation,
            };
            if (like.IsWhole && writer.ByBlocks is null)
                writer.Save(job.Out, result.ToStored(job.Out), settings);
            else
                writer.Save(job.Out, result, settings);
        });
        if (landed == 0)
            run.Warnings.Add("nothing of the input lands on the reference's grid; check the transforms, their order and their direction");
    }

    /// <summary>A small image with the same faces.</summary>
    private static Image Pieces(BlockImage image, int volume)
    {
        VoxelBox whole = image.Header.Extent.Whole;
        int[] sides = [.. Enumerable.Range(0, 3).Select(axis => Math.Min(whole.Size(axis), PieceSide))],
            counts = [.. Enumerable.Range(0, 3).Select(axis => whole.Size(axis) > PieceSide ? 3 : 1)];
        var small = new Image(Grid.Plain(sides[0] * counts[0], sides[1] * counts[1], sides[2] * counts[2]));
        foreach (VoxelBox piece in LargeGrid.Blocks(VoxelBox.Whole(small.Grid), new(sides[0], sides[1], sides[2]), 1))
        {
            int Start(int axis) => (int)((long)(whole.Size(axis) - sides[axis]) * (piece.Start(axis) / sides[axis]) / 2);
            float[] values = image.Floats(
                new(Start(0), Start(1), Start(2), Start(0) + sides[0], Start(1) + sides[1], Start(2) + sides[2]),
                volume
            );
            BlockImage.Copy(RawVolume.Of(values).Bytes, piece, RawVolume.Of(small.Voxels).Bytes, VoxelBox.Whole(small.Grid), sizeof(float));
        }

        return small;
    }

    private RawVolume Resampled(BlockCarrier carrier, BlockImage image, VoxelBox box, int volume, VoxelType type, float fill)
    {
        RawVolume result = RawVolume.Allocate(type, box.Count);
        carrier.Visit(box, (block, needed, resample) =>
        {
            run.Cancellation.ThrowIfCancellationRequested();
            RawVolume part;
            if (needed.IsEmpty)
            {
                var values = new float[block.Count];
                Array.Fill(values, fill);
                part = RawVolume.Rounded(type, values);
            }
            else if (Picks && type.IsInteger() && type.Bytes() >= sizeof(int))
            {
                // A float cannot hold every such id, so their places in a list are resampled.
                var labels = new LabelMap(Grid.Plain(needed.SizeX, needed.SizeY, needed.SizeZ), image.Read(needed, volume).ToArray<long>());
                long[] ids = [.. labels.Palette, (long)fill];
                float[] places = resample(labels.Indices.Voxels, job.Interpolation, fill == 0 ? 0 : labels.Palette.Length);
                part = RawVolume.From<long>(type, Array.ConvertAll(places, place => ids[(int)place]));
            }
            else
            {
                part = RawVolume.Rounded(type, resample(image.Floats(needed, volume), job.Interpolation, fill));
            }

            landed += needed.IsEmpty ? 0 : 1;
            BlockImage.Copy(part.Bytes, block, result.Bytes, box, type.Bytes());
        });
        return result;
    }
}
