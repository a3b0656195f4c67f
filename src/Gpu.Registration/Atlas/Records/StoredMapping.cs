namespace Gpu.Registration;

/// <summary>A <see cref="Mapping"/> in host memory.</summary>
internal sealed record StoredMapping(Affine Affine, Grid? Grid = null, float[]? Field = null)
{
    /// <summary>In a voxel. A field that is rounded to them packs into about a byte a value.</summary>
    private const int Steps = 256;

    /// <summary>Rounds a mapping's field in place, as is due before it is stored.</summary>
    public static Mapping RoundInPlace(Mapping mapping)
    {
        mapping.Field?.RoundInPlace(Steps);
        return mapping;
    }

    /// <summary>It takes the field over, of which a copy may stay on the device under a name.</summary>
    public static StoredMapping Of(Mapping mapping, Downloads downloads, object name) =>
        mapping.Field is { } field ? new(mapping.Affine, field.Grid, downloads.ToArray(field.KeptAs(name).Moved())) : new(mapping.Affine);

    /// <summary>Version 1 held plain floats, and 2 and 3 scaled each row.</summary>
    public static StoredMapping Read(BinaryReader reader, int version)
    {
        (bool hasField, Affine affine) = (reader.ReadBoolean(), reader.ReadAffine());
        if (!hasField)
            return new(affine);
        Grid grid = reader.ReadGrid();
        float[] field = version switch
        {
            1 => reader.ReadValues<float>(),
            2 or 3 => reader.ReadScaledRows(3 * grid.Count, grid.SizeX),
            _ => reader.ReadSteps(3 * grid.Count, Steps),
        };
        return new(affine, grid, field);
    }

    public Mapping Upload(Device device) => new(Affine, Field is null ? null : device.Upload(Field, Grid!));

    public void Write(BinaryWriter writer)
    {
        writer.Write(Field is not null);
        writer.Write(Affine);
        if (Field is null)
            return;
        writer.Write(Grid!);
        writer.WriteSteps(Field, Steps);
    }
}
