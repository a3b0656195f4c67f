namespace Gpu.Registration.IO;

/// <summary>Surfaces, streamlines and Slicer's points. A file is written again in its own format, with only its coordinates changed.</summary>
internal static class PointFile
{
    private const string FreeSurfer = "FreeSurfer's format";

    /// <summary>Each checks a file, and gives what writes the moved one.</summary>
    private static readonly Dictionary<string, Func<string, PointMover, Action<Stream>>> Formats = new(StringComparer.OrdinalIgnoreCase)
    {
        [".gii"] = GiftiSurface.Move,
        [".vtk"] = VtkLegacyFile.Move,
        [".vtp"] = VtkXmlFile.Move,
        [".vtu"] = VtkXmlFile.Move,
        [".stl"] = StlSurface.Move,
        [".ply"] = PlySurface.Move,
        [".trk"] = TrackVisFile.Move,
        [".tck"] = MrtrixTracks.Move,
        [".fcsv"] = SlicerFiducials.Move,
        [".json"] = SlicerMarkups.Move,
        [FreeSurfer] = FreeSurferSurface.Move,
    };

    /// <summary>By its extension; a FreeSurfer surface, which has none, by its first bytes.</summary>
    public static bool Recognises(string path) => FormatOf(path) is not null;

    /// <exception cref="InputException">The input cannot be used, or the output's name is another format's.</exception>
    public static void Move(string input, string output, PointMover mover)
    {
        string format = FormatOf(input)!;
        InputException.Require(
            format == FreeSurfer
                ? !Formats.ContainsKey(Path.GetExtension(output)) && !ImageFile.IsImageName(output) && !PointTable.IsTableName(output)
                : output.EndsWith(format, StringComparison.OrdinalIgnoreCase),
            output,
            $"the result keeps the input's format; {(format == FreeSurfer ? "give it a name like lh.pial.moved" : $"end its name with {format}")}"
        );
        Action<Stream> write = InputFile.Read(input, () =>
        {
            InputFile.Require(new FileInfo(input).Length > 0, "the file is empty");
            return Formats[format](input, mover);
        });
        try
        {
            AtomicFile.Write(output, write);
        }
        // Streamlines are read while they are written.
        catch (FormatException fault)
        {
            throw new InputException(input, fault.Message, fault);
        }
    }

    private static string? FormatOf(string path)
    {
        bool IsFreeSurfer()
        {
            using FileStream stream = InputFile.Open(path);
            return FreeSurferSurface.Recognises(InputFile.Head(stream, 3));
        }

        return Formats.ContainsKey(Path.GetExtension(path)) && !Directory.Exists(path) ? Path.GetExtension(path)
            : File.Exists(path) && InputFile.Read(path, IsFreeSurfer) ? FreeSurfer
            : null;
    }
}
