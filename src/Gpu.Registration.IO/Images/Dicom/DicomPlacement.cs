namespace Gpu.Registration.IO;

/// <summary>
/// Holds what dcm2niix stacked to the slices' own positions. Where a tilted gantry, uneven gaps or the order of the files have misled it,
/// the slices are placed anew.
/// </summary>
internal static class DicomPlacement
{
    /// <summary>Directions that differ by less are those of one stack.</summary>
    private const double SameDirection = 0.01;

    /// <param name="series">The image that was chosen.</param>
    /// <param name="all">All that dcm2niix made of the folder.</param>
    /// <param name="files">The folder's.</param>
    public static ImageSource Open(ConvertedSeries series, ConvertedSeries[] all, IEnumerable<DicomHeader> files)
    {
        DicomHeader[] own = [.. files.Where(file => series.Uid is null || file.Series == series.Uid).OrderBy(file => file.Instance)];
        ConvertedSeries[] parts = Array.FindAll(all, other => other.Uid == series.Uid);
        bool IsItsEcho(double? seconds) => Math.Abs((seconds / series.EchoSeconds ?? 1) - 1) < 1e-3;
        if (!parts.All(part => IsItsEcho(part.EchoSeconds)))
            own = Array.FindAll(own, file => IsItsEcho(file.EchoSeconds));
        static bool IsPlaced(DicomHeader file) =>
            file is { Orientations: [var (along, down), ..], Positions: [_, ..] } && along.Cross(down).Length > 0.5;
        const string Unplaced = "its slices have no orientation or no position (DICOM's elements 0020,0037 and 0020,0032)";
        InputFile.Require(own.Length <= 1 || own.Any(IsPlaced), $"{Unplaced}, so they cannot be placed");
        ImageSource stacked = FormatDetection.Open(series.Path);
        if (own is [var only] && !IsPlaced(only))
            return Warned(stacked, $"{Unplaced}, so its place is dcm2niix's guess");

        // A mosaic has another size than its slices, which are always even and upright.
        Grid grid = stacked.Header.Grid;
        DicomSlices[] stacks =
        [
            .. Stacks(
                own.Where(file => IsPlaced(file) && file.Spacing is [> 0, > 0] && (file.Columns, file.Rows) == (grid.SizeX, grid.SizeY)),
                grid
            ),
        ];
        if (stacks.Length == 0)
            return series.WasResampled
                ? throw new FormatException("its slices are tilted or unevenly spaced, and their positions cannot be read")
                : stacked;
        DicomSlices stack = stacks[0];
        (bool fits, bool isWhole) = (stack.Fits(grid), stack.Corners.Length == grid.SizeZ);
        if (isWhole && stack.IsInOrder)
            return fits ? stacked : Placed(stacked, stack, () => FromStack(stacked.Read(series.Path), stack));

        // Other images of the same echo, such as its phase, have files that cannot be told from this one's.
        bool isSplit = parts.Count(part => IsItsEcho(part.EchoSeconds)) > 1;
        if (!isSplit && stack.Frames is { } frames)
        {
            ImageSource placed = Placed(stacked with { Header = stacked.Header with { Frames = frames } }, stack, () =>
                OneByOne(stack, frames, Path.GetDirectoryName(series.Path)!)
            );
            return stack.Files.Any(place => place.Length > frames)
                ? Warned(placed, "some of its slices lie where others do; of those, the first were taken")
                : placed;
        }

        InputFile.Require(
            fits && !series.WasResampled,
            "its slices are tilted or unevenly spaced, and out of order or mixed with others; put one volume's files into a folder of their own"
        );
        return !stack.IsInOrder
                ? Warned(stacked, "its slices are stored out of order, which dcm2niix does not always put right; look across the slices")
            : isSplit ? stacked
            : Warned(stacked, $"dcm2niix took only {grid.SizeZ} of its {stack.Corners.Length} slices");
    }

    /// <summary>The files by orientation, those that lie most like the converted image first.</summary>
    private static IEnumerable<DicomSlices> Stacks(IEnumerable<DicomHeader> files, Grid grid)
    {
        static bool Agree((Vector3D Along, Vector3D Down) a, (Vector3D Along, Vector3D Down) b) =>
            (a.Along - b.Along).Length + (a.Down - b.Down).Length < SameDirection;
        List<List<DicomHeader>> groups = [];
        foreach (DicomHeader file in files.Where(file => file.Orientations.TrueForAll(one => Agree(one, file.Orientations[0]))))
        {
            if (groups.Find(group => Agree(group[0].Orientations[0], file.Orientations[0])) is { } known)
                known.Add(file);
            else
                groups.Add([file]);
        }

        return groups
            .OrderByDescending(group =>
                Math.Abs(group[0].Orientations[0].Along.Dot(grid.Directions.X))
                + Math.Abs(group[0].Orientations[0].Down.Dot(grid.Directions.Y))
            )
            .Select(group => new DicomSlices(group));
    }

    private static ImageSource Warned(ImageSource source, string warning) =>
        source with
        {
            Header = source.Header with { Warnings = [.. source.Header.Warnings, warning] },
        };

    /// <summary>The slices are read only when the voxels are asked for. They come volume by volume.</summary>
    private static ImageSource Placed(ImageSource stacked, DicomSlices stack, Func<IEnumerable<float[][]>> volumes)
    {
        (ImageHeader header, (double least, double most)) = (stack.Header(stacked.Header), stack.Gaps);
        InputFile.Require(header.DataBytes < Array.MaxLength, "its slices must be placed anew, which is done only up to 2 GB");
        MemoryStream Data()
        {
            var data = new MemoryStream((int)header.DataBytes);
            foreach (float[][] slices in volumes())
                data.Write(RawVolume.Of(stack.Resample(slices, header.Grid)).Bytes);
            data.Position = 0;
            return data;
        }

        var placed = new ImageSource(header, stacked.Files, Data, BigEndian: !BitConverter.IsLittleEndian);
        return most - least <= Math.Min(DicomSlices.Rounding * least, 2 * DicomSlices.RoundingMm)
            ? placed
            : Warned(
                placed,
                Invariant(
                    $"its slices lie {least:0.###} to {most:0.###} mm apart, so some may be missing; they were resampled to {header.Grid.Spacing.Z:0.###} mm"
                )
            );
    }

    private static IEnumerable<float[][]> FromStack(StoredImage image, DicomSlices stack)
    {
        Grid grid = image.Header.Grid;
        for (int volume = 0; volume < image.Volumes.Count; volume++)
        {
            float[][] slices = [.. image.Floats(volume).Chunk(grid.SizeX * grid.SizeY)];
            if (stack.IsReversedIn(grid))
                Array.Reverse(slices);
            yield return slices;
        }
    }

    /// <summary>dcm2niix drops or shuffles slices that are numbered out of order, so it gets each by itself.</summary>
    private static IEnumerable<float[][]> OneByOne(DicomSlices stack, int frames, string scratch)
    {
        DicomHeader[] files = [.. Enumerable.Range(0, frames).SelectMany(frame => stack.Files.Select(place => place[frame]))];
        var slices = new StoredImage[files.Length];
        Workers.For(slices.Length, 0, (i, _) =>
        {
            string path = Dcm2niix.ConvertFile(
                files[i].Path,
                Directory.CreateDirectory(Path.Combine(scratch, Invariant($"slice-{i}"))).FullName
            );
            slices[i] = FormatDetection.Open(path).Read(path);
        });
        InputFile.Require(
            slices.DistinctBy(slice => (slice.Header.Grid.Sizes, slice.Volumes.Count)).Count() == 1,
            "its slices are of different kinds"
        );
        return slices[0].Volumes.SelectMany((_, component) => slices.Select(slice => slice.Floats(component)).Chunk(stack.Files.Length));
    }
}
