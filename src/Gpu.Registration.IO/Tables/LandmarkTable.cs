namespace Gpu.Registration.IO;

/// <summary>Pairs of points as CSV, in LPS millimetres, with an optional column of weights.</summary>
internal static class LandmarkTable
{
    private static readonly string[] Columns = ["fixed_x", "fixed_y", "fixed_z", "moving_x", "moving_y", "moving_z"];

    public static Landmark[] Read(string path)
    {
        var table = Table.Read(path, Columns);
        return
        [
            .. table
                .Numbers(table.Column("weight") < 0 ? Columns : [.. Columns, "weight"])
                .Zip(
                    table.Rows,
                    (v, row) =>
                        v is [_, _, _, _, _, _, < 0]
                            ? throw table.Fault(row, "the weight is negative")
                            : new Landmark(new(v[0], v[1], v[2]), new(v[3], v[4], v[5]), v.Length > 6 ? v[6] : 1)
                ),
        ];
    }
}
