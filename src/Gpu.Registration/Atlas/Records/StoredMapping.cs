namespace Gpu.Registration;

/// <summary>A <see cref="Mapping"/> in host memory.</summary>
internal sealed record StoredMapping(Affine Affine, Grid? Grid = null, float[]? Field = null)
{
    public static StoredMapping Of(Mapping mapping) => new(mapping.Affine, mapping.Field?.Grid, mapping.Field?.ToArray());

    /// <summary>Version 1 held plain floats.</summary>
    public static StoredMapping Read(BinaryReader reader, int version)
    {
        (bool hasField, Affine affine) = (reader.ReadBoolean(), reader.ReadAffine());
        return hasField && reader.ReadGrid() is var grid
            ? new(affine, grid, version == 1 ? reader.ReadValues<float>() : reader.ReadSmooth(3 * grid.Count, grid.SizeX))
            : new(affine);
    }

    public Mapping Upload(Device device) => new(Affine, Field is null ? null : device.Upload(Field, Grid!));

    public void Write(BinaryWriter writer)
    {
        writer.Write(Field is not null);
        writer.Write(Affine);
        if (Field is null)
            return;
        writer.Write(Grid!);
        writer.WriteSmooth(Field, Grid!.SizeX);
    }
}
