namespace Gpu.Registration.Workflows;

/// <summary>Resamples an image that has several values a voxel: colours, vectors or tensors.</summary>
internal sealed class ComponentCarrier(Carrier carrier, Interpolation interpolation, float? fill)
{
    /// <exception cref="InputException">The image is not of that kind, or its kind must be given.</exception>
    public static void Check(StoredImage image, ImageKind? kind)
    {
        ImageHeader header = image.Header;
        (int needed, string name) = (kind == ImageKind.Vector ? 3 : 6, MethodText.Format(kind ?? ImageKind.Scalar));
        if (kind is null)
            InputException.Require(
                header.Components == 1 || header.Kind == ComponentKind.Colour,
                image.Name,
                $"it holds {header.Components} values a voxel; say with --kind whether they are vectors or tensors, which turn with the tissue, or scalars"
            );
        if (kind is null or ImageKind.Scalar)
            return;
        InputException.Require(
            header.Components > 1 || header.Frames != needed,
            image.Name,
            $"it has {needed} frames, as FSL and MRtrix store a {name}, each along other axes; store LPS components in NIfTI's fifth dimension"
        );
        InputException.Require(
            header.Kind != ComponentKind.Colour
                && header.Frames == 1
                && (header.Components == needed || (needed, header.Components, header.Grid.SizeZ) == (3, 2, 1)),
            image.Name,
            $"it is not one {name} image, which has {needed} values a voxel"
        );
    }

    public StoredImage Carry(StoredImage image, ImageKind kind)
    {
        ImageHeader header = image.Header;
        if (kind == ImageKind.Tensor && header.Kind == ComponentKind.LowerTensor)
            return Carry(image.InOtherTensorOrder(), kind).InOtherTensorOrder();
        bool isColour = header.Kind == ComponentKind.Colour;
        Image[] parts =
        [
            .. image.Volumes.Select(
                (_, i) => carrier.Carry(image.ToImage(i), interpolation, fill ?? (isColour ? null : 0))
            ),
        ];
        if (kind != ImageKind.Scalar)
            parts = Turned(parts, kind, header.Kind == ComponentKind.RasVector);
        VoxelType type = isColour && !header.IsScaled ? header.Type : VoxelType.Real32;
        return new(
            header with
            {
                Grid = carrier.Target,
                Type = type,
                Slope = 1,
                Intercept = 0,
            },
            Array.ConvertAll(
                parts,
                part => RawVolume.From<float>(type, type.IsInteger() ? Array.ConvertAll(part.Voxels, MathF.Round) : part.Voxels)
            )
        );
    }

    private Image[] Turned(Image[] parts, ImageKind kind, bool isRas)
    {
        Grid grid = carrier.Target;
        Image[] Flipped(Image[] vector) =>
            [.. vector.Select((part, axis) => isRas && axis < 2 ? new(grid, Array.ConvertAll(part.Voxels, value => -value)) : part)];
        return kind == ImageKind.Tensor
            ? carrier.Turned(parts)
            : Flipped(carrier.Turned(Flipped(parts.Length == 3 ? parts : [.. parts, new(grid)])))[..parts.Length];
    }
}
