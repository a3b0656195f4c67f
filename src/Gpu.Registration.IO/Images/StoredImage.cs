namespace Gpu.Registration.IO;

/// <summary>An image file's whole contents, with the values as stored. Volumes run through the frames of each component in turn.</summary>
internal sealed record StoredImage(ImageHeader Header, IReadOnlyList<RawVolume> Volumes, string Name = "image")
{
    /// <summary>The header's, with the file's name.</summary>
    public string[] Warnings => [.. Header.Warnings.Select(warning => $"{ImageFile.SplitFrame(Name).Path}: {warning}")];

    public static StoredImage Of(IReadOnlyList<Image> frames) =>
        new(new(frames[0].Grid, VoxelType.Real32) { Frames = frames.Count }, [.. frames.Select(frame => RawVolume.Of(frame.Voxels))]);

    public static StoredImage Of(IReadOnlyList<LabelMap> frames)
    {
        VoxelType type = VoxelTypes.For(frames.Min(frame => frame.Palette.Min()), frames.Max(frame => frame.Palette.Max()));
        return new(new(frames[0].Grid, type) { Frames = frames.Count }, [.. frames.Select(frame => Store(frame, type))]);
    }

    public static StoredImage Of(DisplacementField field) =>
        new(
            new(field.Grid, VoxelType.Real32) { Components = field.IsPlanar ? 2 : 3 },
            [
                .. Enumerable
                    .Range(0, field.IsPlanar ? 2 : 3)
                    .Select(c => new RawVolume(VoxelType.Real32, field.Components, c * field.Grid.Count, field.Grid.Count)),
            ]
        );

    /// <summary>With another series' channels, and its time between frames.</summary>
    public StoredImage TimedLike(StoredImage series) =>
        this with
        {
            Header = Header with { FrameSeconds = series.Header.FrameSeconds, Channels = series.Header.Channels },
        };

    /// <summary>The frame to read: the one asked for, or the only one.</summary>
    public int Frame(int? frame) => Header.VolumeOf(frame, Name);

    /// <summary>Of a colour image, by the weights of ITU-R BT.601. Opacity has no part in it.</summary>
    public Image Brightness()
    {
        (float[] weights, var sum) = (Volumes.Count >= 3 ? [0.299f, 0.587f, 0.114f] : [1], new float[Header.Grid.Count]);
        foreach ((int colour, float weight) in weights.Index())
        {
            float[] values = Floats(colour);
            for (int i = 0; i < sum.Length; i++)
                sum[i] += weight * values[i];
        }

        return new(Header.Grid, sum) { Name = Name, Warnings = Warnings };
    }

    public Image ToImage(int volume) => new(Header.Grid, Floats(volume)) { Name = Name, Warnings = Warnings };

    public LabelMap ToLabels(int volume) =>
        TryLabels(volume) ?? throw new InputException(Name, "it holds fractional values, so it is not a label map");

    /// <summary>Null unless every value is a whole number. Unless asked <paramref name="exactly"/>, near misses and NaN (as 0) pass.</summary>
    public LabelMap? TryLabels(int volume, bool exactly = false)
    {
        if (Header.Type.IsInteger() && !Header.IsScaled)
        {
            long[] stored = Volumes[volume].ToArray<long>();
            InputException.Require(
                Header.Type != VoxelType.Unsigned64 || !stored.Contains(long.MaxValue),
                Name,
                "it holds labels from 2^63 up"
            );
            return Labels(stored);
        }
        double[] values = Doubles(volume);
        // Scaled integers reach a whole number only to within half their step, or the rounding of a float slope.
        double slack = Header.Type.IsInteger() ? Math.Clamp(Math.Abs(Header.Slope) / 2, 1e-3, 0.05) : 1e-3;
        return Array.Exists(values, value =>
            (exactly ? !double.IsInteger(value) : Math.Abs(value - Math.Round(value)) > slack) || Math.Abs(value) > 9e18
        )
            ? null
            : Labels(Array.ConvertAll(values, value => double.IsNaN(value) ? 0 : (long)Math.Round(value)));
    }

    public DisplacementField ToField() => FieldReader.Read(this);

    /// <summary>Tensors in the other of the two orders, which differ in where xz and yy stand.</summary>
    public StoredImage InOtherTensorOrder() =>
        this with
        {
            Header = Header with
            {
                Kind = Header.Kind == ComponentKind.LowerTensor ? ComponentKind.UpperTensor : ComponentKind.LowerTensor,
            },
            Volumes = [.. ((int[])[0, 1, 3, 2, 4, 5]).SelectMany(component => Volumes.Skip(component * Header.Frames).Take(Header.Frames))],
        };

    /// <summary>The same values for a format that has neither NIfTI's scaling nor its intents, and may lack this type.</summary>
    public StoredImage Unscaled(Func<VoxelType, bool> supported)
    {
        if (Header.Kind is ComponentKind.RasVector or ComponentKind.RasPosition or ComponentKind.Parameters)
            return Of(ToField());
        if (Header.Kind == ComponentKind.LowerTensor)
            return InOtherTensorOrder().Unscaled(supported);
        if (!Header.IsScaled && supported(Header.Type))
            return this;
        VoxelType type = VoxelType.Real32;
        if (!Header.IsScaled && Header.Type.IsInteger())
        {
            InputException.Require(
                Volumes.All(volume => Array.TrueForAll(volume.ToArray<long>(), value => value == (int)value)),
                Name,
                "its values exceed 32 bits, which the output format cannot hold"
            );
            type = VoxelType.Signed32;
        }
        return new(
            Header.Unscaled(type),
            [.. Volumes.Select((_, i) => RawVolume.From<double>(type, Doubles(i)))],
            Name
        );
    }

    private static RawVolume Store(LabelMap labels, VoxelType type)
    {
        RawVolume volume = RawVolume.Allocate(type, labels.Grid.Count);
        ReadOnlySpan<byte> palette = RawVolume.From<long>(type, labels.Palette).Bytes;
        Span<byte> bytes = volume.Bytes;
        for (int i = 0, size = type.Bytes(); i < volume.Count; i++)
        {
            for (int b = 0, at = (int)labels.Indices.Voxels[i] * size; b < size; b++)
                bytes[i * size + b] = palette[at + b];
        }

        return volume;
    }

    private LabelMap Labels(long[] ids)
    {
        try
        {
            return new(Header.Grid, ids) { Name = Name, Warnings = Warnings };
        }
        catch (ArgumentException exception)
        {
            throw new InputException(Name, "it holds too many distinct values for a label map", exception);
        }
    }

    public float[] Floats(int volume)
    {
        if (Header.IsScaled)
            return Array.ConvertAll(Doubles(volume), value => (float)value);
        return Volumes[volume] is { Storage: float[] whole, Start: 0 } raw && whole.Length == raw.Count
            ? whole
            : Volumes[volume].ToArray<float>();
    }

    public double[] Doubles(int volume)
    {
        double[] values = Volumes[volume].ToArray<double>();
        for (int i = 0; Header.IsScaled && i < values.Length; i++)
            values[i] = values[i] * Header.Slope + Header.Intercept;
        return values;
    }
}
