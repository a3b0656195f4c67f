namespace Gpu.Registration.IO;

/// <summary>Points as CSV: the columns x, y and z in LPS millimetres, and any others, which are carried along.</summary>
internal sealed class PointTable
{
    private static readonly string[] Axes = ["x", "y", "z"];

    private readonly Table table;

    private PointTable(Table table)
    {
        this.table = table;
        Points = Array.ConvertAll(table.Numbers(HasZ ? Axes : Axes[..2]), row => new Vector3D(row[0], row[1], row.ElementAtOrDefault(2)));
    }

    /// <summary>Without that column, z is 0.</summary>
    public bool HasZ => table.Column("z") >= 0;

    public Vector3D[] Points { get; }

    public static bool IsTableName(string path) => Path.GetExtension(path).ToUpperInvariant() is ".CSV" or ".TSV" or ".TXT";

    public static PointTable Read(string path, ICollection<string>? warnings = null)
    {
        var table = Table.Read(path, Axes[..2]);
        table.WarnOfEncoding(warnings);
        return new(table);
    }

    /// <summary>Writes the table with other coordinates. Undefined ones are left empty.</summary>
    public void Write(string path, IReadOnlyList<Vector3D> points)
    {
        int[] places = Array.ConvertAll(Axes, table.Column);
        TableWriter.Write(
            path,
            table.Columns,
            table.Rows.Select(
                (row, i) =>
                    row.Cells.Select((cell, place) => Array.IndexOf(places, place) is >= 0 and int axis ? (object)points[i][axis] : cell)
            )
        );
    }
}
