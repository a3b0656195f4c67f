using System.Text;
using System.Text.RegularExpressions;

namespace Gpu.Registration.IO;

/// <summary>Slicer's .fcsv: comments that give the coordinate system and the columns, then a line of CSV for each point.</summary>
internal static partial class SlicerFiducials
{
    private static readonly string[] Axes = ["X", "Y", "Z"];

    public static Action<Stream> Move(string path, PointMover mover)
    {
        string[] lines = TextFile.Read(path).ReplaceLineEndings("\n").Split('\n');
        string? Setting(string name) =>
            lines
                .Select(line => Comment().Match(line))
                .FirstOrDefault(match => match.Groups[1].Value.Equals(name, StringComparison.OrdinalIgnoreCase))
                ?.Groups[2]
                .Value;
        string? system = Setting("CoordinateSystem")?.Trim(',', ';', '"', ' ', '\t');
        Affine? stated = SlicerSpace.Named(
            system switch
            {
                "0" => "RAS",
                "1" => "LPS",
                _ => system,
            }
        );
        InputFile.Require(
            system is null || stated is not null,
            $"its CoordinateSystem is '{InputFile.Excerpt(system ?? "")}'; save it in RAS or LPS"
        );
        string[] names = [.. (Setting("columns") ?? "id,x,y,z").Split(',').Select(Table.Key)];
        int[] columns = Array.ConvertAll(Axes, axis => Array.IndexOf(names, axis));
        InputFile.Require(!columns.Contains(-1), "its columns do not include x, y and z, with commas between them");

        List<(int Line, string[] Cells, Vector3D Point)> rows = [];
        foreach ((int line, string text) in lines.Index().Where(line => line.Item.Trim(',', '"', ' ', '\t') is not ([] or ['#', ..])))
        {
            string[] cells = [.. Cell().Matches(text).Select(cell => cell.Groups[1].Value)];
            InputFile.Require(cells.Length > columns.Max(), $"line {line + 1} has too few cells; they need commas between them");
            // Slicer leaves a point that was never placed empty.
            if (columns.Any(column => !string.IsNullOrWhiteSpace(cells[column])))
                rows.Add((line, cells, Vector3D.Of(axis => Number(cells[columns[axis]], line))));
        }

        InputFile.Require(rows.Count > 0 || system is not null, "it holds no points");
        (Vector3D[] points, Affine frame) = ([.. rows.Select(row => row.Point)], mover.Frame(stated, isRasByDefault: true));
        mover.Move(points, frame, frame);
        foreach (((int line, string[] cells, _), Vector3D point) in rows.Zip(points))
        {
            for (int axis = 0; axis < 3; axis++)
                cells[columns[axis]] = Invariant($"{point[axis] + 0.0:G9}");
            lines[line] = string.Join(',', cells);
        }

        return stream => stream.Write(Encoding.UTF8.GetBytes(string.Join('\n', lines)));
    }

    private static double Number(string cell, int line) =>
        double.TryParse(cell.Trim().Trim('"'), NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value)
            ? value
            : throw new FormatException($"line {line + 1}: '{InputFile.Excerpt(cell)}' is not a number with a decimal point");

    /// <summary>A spreadsheet may have quoted it.</summary>
    [GeneratedRegex("""^\s*"?#\s*(\w+)\s*=(.*)""")]
    private static partial Regex Comment();

    /// <summary>With its quotes and blanks, so that it is written as it was.</summary>
    [GeneratedRegex("""(?<=^|,)(\s*"(?>[^"]+|"")*"\s*(?=,|$)|[^,]*)""")]
    private static partial Regex Cell();
}
