namespace Gpu.Registration.Workflows;

/// <summary>Resamples an image that has several values a voxel: colours, vectors or tensors.</summary>
internal sealed class ComponentCarrier(Carrier carrier, ApplyJob job, JobRun run)
{
    /// <summary>The row and column of each entry in a symmetric matrix's upper triangle.</summary>
    private static readonly (int Row, int Column)[] Upper = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)];

    /// <exception cref="InputException">The image is not of that kind, or its kind must be given.</exception>
    public static void Check(ImageHeader header, string input, ImageKind? kind, Axes? axes)
    {
        (int needed, string name) = (kind == ImageKind.Vector ? 3 : 6, MethodText.Format(kind ?? ImageKind.Scalar));
        if (kind is null)
            InputException.Require(
                header.Components == 1 || header.Kind == ComponentKind.Colour,
                input,
                $"it holds {header.Components} values a voxel; say with --kind whether they are vectors or tensors, which turn with the tissue, or scalars"
            );
        if (kind is null or ImageKind.Scalar)
        {
            InputException.Require(axes is null, "--axes", "it goes with points, or with --kind vector or tensor");
            return;
        }

        InputException.Require(
            header.Components > 1 || header.Frames != needed,
            input,
            $"it has {needed} frames, as FSL and MRtrix store a {name}, each along other axes; store the components in NIfTI's fifth dimension, and give --axes"
        );
        InputException.Require(
            header.Kind != ComponentKind.Colour
                && header.Frames == 1
                && (header.Components == needed || (needed, header.Components, header.Grid.SizeZ) == (3, 2, 1)),
            input,
            $"it is not one {name} image, which has {needed} values a voxel"
        );
    }

    public StoredImage Carry(StoredImage image)
    {
        (ImageHeader header, ImageKind kind) = (image.Header, job.Kind ?? ImageKind.Scalar);
        if (kind == ImageKind.Tensor && header.Kind == ComponentKind.LowerTensor)
            return Carry(image.InOtherTensorOrder()).InOtherTensorOrder();
        bool isColour = header.Kind == ComponentKind.Colour;
        Image[] parts =
        [
            .. image.Volumes.Select(
                (_, i) => carrier.Carry(image.ToImage(i), job.Interpolation, (float?)job.Fill ?? (isColour ? null : 0))
            ),
        ];
        if (kind != ImageKind.Scalar)
            parts = Turned(parts, header);
        VoxelType type = isColour && !header.IsScaled ? header.Type : VoxelType.Real32;
        return new(
            header.Unscaled(type) with { Grid = carrier.Target },
            Array.ConvertAll(parts, part => RawVolume.Rounded(type, part.Voxels))
        );
    }

    /// <summary>Three components of vectors, or six of tensors, along other axes.</summary>
    private static Image[] Rebased(Image[] parts, Affine change)
    {
        double Weight(int to, int from)
        {
            if (parts.Length == 3)
                return change[from][to];
            ((int a, int b), (int i, int j)) = (Upper[to], Upper[from]);
            return change[i][a] * change[j][b] + (i == j ? 0 : change[j][a] * change[i][b]);
        }

        Image Mixed(int to)
        {
            var sum = new Image(parts[0].Grid);
            foreach (
                (float[] values, float weight) in parts
                    .Select((part, from) => (part.Voxels, (float)Weight(to, from)))
                    .Where(term => term.Item2 != 0)
            )
            {
                for (int i = 0; i < values.Length; i++)
                    sum.Voxels[i] += weight * values[i];
            }
            return sum;
        }

        return change == Affine.Identity ? parts : [.. parts.Select((_, to) => Mixed(to))];
    }

    private Image[] Turned(Image[] parts, ImageHeader header)
    {
        (Affine ofInput, Affine ofResult) = (header.Grid.Directions.NearestOrthogonal(), carrier.Target.Directions.NearestOrthogonal());
        Axes? axes = job.Axes ?? (header.Kind == ComponentKind.RasVector ? Axes.Ras : null);
        if (axes is null && new[] { ofInput, ofResult }.Any(own => own.SquaredDistance(Affine.Identity) > 1e-4))
            run.Warnings.Add(
                $"{job.Input}: its components were taken as LPS, but the axes of its grid or the reference's are not, and ANTs keeps them along those; "
                    + "give --axes grid for ANTs' files, or --axes lps"
            );
        if (axes != Axes.Grid)
            ofInput = ofResult = axes == Axes.Ras ? Affine.FlipRas : Affine.Identity;
        Image[] whole = parts.Length == 2 ? [.. parts, new(carrier.Target)] : parts;
        return Rebased(carrier.Turned(Rebased(whole, ofInput)), ofResult.Transposed)[..parts.Length];
    }
}
