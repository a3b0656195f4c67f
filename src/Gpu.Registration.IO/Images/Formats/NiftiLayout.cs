namespace Gpu.Registration.IO;

/// <summary>Where NIfTI-1 and NIfTI-2 keep each field. Version 2 has doubles for floats, and wider integers.</summary>
internal sealed record NiftiLayout(
    int Size,
    int Magic,
    int DataType,
    int Dim,
    int PixDim,
    int VoxOffset,
    int Slope,
    int Codes,
    int Quaternion,
    int Rows,
    int Units,
    int Intent,
    int IntentParameter,
    int IntentName,
    int Description
)
{
    public const int TensorIntent = 1005,
        DisplacementIntent = 1006,
        VectorIntent = 1007;

    public const short RgbType = 128,
        RgbaType = 2304;

    public static readonly NiftiLayout One = new(348, 344, 70, 40, 76, 108, 112, 252, 256, 280, 123, 68, 56, 328, 148);
    public static readonly NiftiLayout Two = new(540, 4, 12, 16, 104, 168, 176, 344, 352, 400, 500, 504, 80, 508, 240);

    /// <summary>The data type codes, in the order of <see cref="VoxelType"/>.</summary>
    public static readonly short[] TypeCodes = [2, 256, 512, 4, 768, 8, 1280, 1024, 16, 64];

    public bool IsWide => Size == Two.Size;

    /// <summary>
    /// What a qform can say of a map: the same with its axes at right angles. Null where that turns an axis by more than half a degree,
    /// which is more than the rounding of DICOM's directions does.
    /// </summary>
    public static Affine? Unsheared(Affine map)
    {
        Vector3D lengths = Vector3D.Of(axis => map[axis].Length);
        Affine directions = map.Linear * Affine.Scaling(Vector3D.Of(axis => 1 / lengths[axis])),
            square = directions.NearestOrthogonal().Linear;
        return Enumerable.Range(0, 3).All(axis => (directions[axis] - square[axis]).Length < 0.009)
            ? (square * Affine.Scaling(lengths)) with
            {
                Offset = map.Offset,
            }
            : null;
    }

    public double Real(BinaryFields fields, int offset, int index = 0) =>
        IsWide ? fields.Get<double>(offset, index) : fields.Get<float>(offset, index);

    public int Code(BinaryFields fields, int offset, int index = 0) =>
        IsWide ? fields.Get<int>(offset, index) : fields.Get<short>(offset, index);

    public long Length(BinaryFields fields, int axis) => IsWide ? fields.Get<long>(Dim, axis) : fields.Get<short>(Dim, axis);

    public void SetReals(BinaryFields fields, int offset, params double[] values)
    {
        if (IsWide)
            fields.Set<double>(offset, values);
        else
            fields.Set<float>(offset, Array.ConvertAll(values, value => (float)value));
    }

    public void SetCodes(BinaryFields fields, int offset, params int[] values)
    {
        if (IsWide)
            fields.Set<int>(offset, values);
        else
            fields.Set<short>(offset, Array.ConvertAll(values, value => (short)value));
    }
}
