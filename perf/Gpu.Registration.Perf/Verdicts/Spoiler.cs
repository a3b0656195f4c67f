namespace Gpu.Registration.Perf;

/// <summary>A registration to try. Whether it comes out right is told afterwards, by the labels.</summary>
/// <param name="Kind">What was done to it.</param>
/// <param name="Pair">The images, which may be changed, and their labels.</param>
/// <param name="Options">How to register.</param>
/// <param name="Start">A given start.</param>
internal sealed record Attempt(string Kind, LabelledPair Pair, RegistrationOptions Options, Affine? Start = null)
{
    /// <summary>True when no result can be right.</summary>
    public bool IsHopeless { get; init; }
}

/// <summary>Makes a pair hard in the ways that defeat registrations. The searches are often off, since they would rescue most.</summary>
internal sealed class Spoiler(Device device, Random random)
{
    public static readonly RegistrationOptions Usual = new(),
        Linear = new() { Method = new AffineMethod() },
        Blind = new() { Search = SearchMode.Off };

    /// <param name="pair">As it was scanned.</param>
    /// <param name="right">Its right linear map.</param>
    /// <param name="stranger">Another organ; null for noise.</param>
    /// <param name="turn">Counts the calls, to vary the methods.</param>
    public IEnumerable<Attempt> Of(LabelledPair pair, Affine right, Image? stranger, int turn)
    {
        Grid grid = pair.Fixed.Grid;
        Vector3D centre = ImageSurvey.Of(pair.Fixed, "").Centre;
        Affine Off(double degrees, double shift)
        {
            Vector3D axis = grid.Axes.Length == 3 ? Direction(grid) : new(0, 0, 1);
            return right
                * Affine
                    .Rotation(axis * double.DegreesToRadians(degrees))
                    .ShiftedToMap(centre, centre + Direction(grid) * (shift * grid.LongestSide));
        }

        var demons = new RegistrationOptions
        {
            Method = new DemonsMethod(),
            Linear = LinearModel.Affine,
            Quality = Quality.Fast,
        };
        yield return new(
            "nearly right start",
            pair,
            (turn % 3) switch
            {
                0 => Blind,
                1 => demons,
                _ => Usual with { Quality = Quality.Fast },
            },
            Off(5, 0.01)
        );
        yield return new("turned far", pair, Blind with { Linear = turn % 2 == 0 ? LinearModel.Affine : null }, Off(Between(90, 180), 0));
        yield return new("turned", pair, Blind, Off(Between(30, 75), 0.03));
        yield return new("turned a little", pair, Blind, Off(Between(15, 35), 0.02));
        yield return new("shifted", pair, turn % 2 == 0 ? Blind : Usual, Off(5, Between(0.15, 0.35)));
        yield return new("shifted a little", pair, Blind, Off(5, Between(0.05, 0.15)));
        yield return new("turned far, affine", pair, Linear, Off(Between(70, 180), 0.05));
        yield return new("one part moved", PartMoved(pair), Blind);
        yield return new("one part moved far", PartMoved(pair, 1.6), Usual);
        if (grid.Axes.Length == 3 && turn % 2 == 0)
            yield return new(
                "little overlap",
                pair with
                {
                    Fixed = Half(pair.Fixed, pair.FixedLabels, true),
                    Moving = Half(pair.Moving, pair.MovingLabels, false),
                },
                Usual
            );
        else
            yield return new("unrelated", pair with { Moving = stranger ?? Noise(pair.Moving) }, Usual) { IsHopeless = true };
    }

    private double Between(double low, double high) => double.Lerp(low, high, random.NextDouble());

    private Vector3D Direction(Grid grid) =>
        Vector3D.Of(axis => grid.Axes.Length == 3 || axis < 2 ? random.NextGaussian() : 0).Normalised();

    /// <summary>A flow carries the neighbourhood of a random labelled place away, and does not fold.</summary>
    private LabelledPair PartMoved(LabelledPair pair, double far = 1)
    {
        const int Steps = 8;
        (Grid grid, float[] labels) = (pair.Moving.Grid, pair.MovingLabels.Indices.Voxels);
        int[] labelled = [.. Enumerable.Range(0, labels.Length).Where(i => labels[i] > 0)];
        Vector3D centre = pair.MovingLabels.Grid.World(labelled[random.Next(labelled.Length)]);
        double side = grid.Crop(ImageSurvey.Of(pair.Moving, "").Box).LongestSide,
            width = Between(0.12, 0.22) * side;
        Vector3D step = Direction(grid) * (far * Between(0.12, 0.28) * side / Steps);
        Vector3D Flow(Vector3D p)
        {
            for (int i = 0; i < Steps; i++)
                p += step * Math.Exp(-(p - centre).Dot(p - centre) / (2 * width * width));
            return p;
        }

        using Mapping mapping = device.Import(DisplacementField.Of(grid.Isotropic(side / 40, margin: 1), Flow));
        using Volume source = device.Upload(pair.Moving),
            moved = source.Warped(mapping, grid, Interpolation.Linear, Outside.Border);
        return pair with
        {
            Moving = moved.ToImage(),
            MovingLabels = device.Resample(pair.MovingLabels, mapping, grid, Interpolation.Nearest),
        };
    }

    /// <summary>The slices above or below the middle of the labels, and a few more.</summary>
    private Image Half(Image image, LabelMap labels, bool upper)
    {
        Grid grid = image.Grid;
        int axis = grid.Axes.MaxBy(axis => Math.Abs(grid.VoxelToWorld[axis].Normalised().Z));
        int middle = (int)grid.WorldToVoxel.Apply(ImageSurvey.Of(labels.Indices, "").Centre)[axis];
        using Volume part = device.Upload(
            image,
            upper == grid.VoxelToWorld[axis].Z > 0
                ? VoxelBox.Whole(grid).After(axis, middle - 1)
                : VoxelBox.Whole(grid).First(axis, middle + 1)
        );
        return part.ToImage();
    }

    /// <summary>Smooth noise within an image's outline.</summary>
    private Image Noise(Image image)
    {
        using Volume white = device.Upload([.. image.Voxels.Select(_ => random.NextSingle())], image.Grid),
            smooth = white.Smoothed(image.Grid.Aspect(image.Grid.FinestSpacing) * 2);
        return new(
            image.Grid,
            [.. smooth.ToArray().Zip(Synthetic.Foreground(image, 0.05f), (value, inside) => Math.Max(value - 0.4f, 0) * inside)]
        );
    }
}
