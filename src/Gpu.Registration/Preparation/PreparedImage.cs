namespace Gpu.Registration;

/// <summary>An image as methods see it: on the device, cropped to its foreground, with intensities from 0 to about 1.</summary>
internal sealed class PreparedImage : IDisposable
{
    private PreparedImage(Image image, ImageSurvey survey, Volume volume, Volume? mask) =>
        (Source, Survey, Pyramid, Mask) = (image, survey, new(volume), mask is null ? null : new(mask));

    public Image Source { get; }

    public ImageSurvey Survey { get; }

    public Pyramid Pyramid { get; }

    /// <summary>Weights from 0 to 1, on the same grids as <see cref="Pyramid"/>.</summary>
    public Pyramid? Mask { get; }

    public Device Device => Pyramid.Finest.Device;

    /// <summary>The cropped grid.</summary>
    public Grid Grid => Pyramid.Finest.Grid;

    public Grid FullGrid => Source.Grid;

    /// <summary>Whether the field of view cuts through the foreground, so that what lies beyond it is unknown rather than empty.</summary>
    public bool IsCutOff =>
        Survey.Box is var box
        && Array.Exists(
            FullGrid.Axes,
            axis =>
                axis switch
                {
                    0 => box.X == 0 || box.EndX == FullGrid.SizeX,
                    1 => box.Y == 0 || box.EndY == FullGrid.SizeY,
                    _ => box.Z == 0 || box.EndZ == FullGrid.SizeZ,
                }
        );

    /// <exception cref="InputException">The image is empty or constant, or the mask misses it.</exception>
    public static PreparedImage Create(Device device, Image image, Image? mask, string role, ImageSurvey? survey = null)
    {
        survey ??= ImageSurvey.Of(image, role);
        // The margin gives borders room to move, and windows some background to see.
        Vector3D margin = Vector3D.Of(axis => Math.Max(0.025 * image.Grid.Crop(survey.Box).LongestSide / image.Grid.Spacing[axis], 2));
        VoxelBox box = survey
            .Box.Grown((int)Math.Round(margin.X), (int)Math.Round(margin.Y), (int)Math.Round(margin.Z))
            .Intersect(VoxelBox.Whole(image.Grid));
        Volume volume = device.Upload(image, box).RescaleInPlace(survey.Low, 1 / (survey.High - survey.Low), 0, ImageSurvey.Ceiling);
        var prepared = new PreparedImage(image, survey, volume, mask is null ? null : device.MaskOn(mask, volume.Grid));
        if (mask is null)
            return prepared;
        using Volume foreground = prepared.Foreground(0);
        if (foreground.Sum() > 0)
            return prepared;
        prepared.Dispose();
        throw new InputException(
            mask.Name ?? $"the mask of {role}",
            $"the mask is empty, or covers none of the foreground of {image.Name ?? role}"
        );
    }

    /// <summary>A new volume with 1 in tissue that the mask allows, at the level for a spacing.</summary>
    public Volume Foreground(double spacing)
    {
        Volume foreground = Pyramid.At(spacing).Copy();
        return (Mask is null ? foreground : foreground.MultiplyInPlace(Mask.At(spacing))).ThresholdInPlace(ImageSurvey.Tissue);
    }

    /// <summary>The same crop and mask with other intensities, which are normalised already.</summary>
    public PreparedImage WithValues(Image image)
    {
        using Volume whole = Device.Upload(image);
        return new(
            image,
            Survey with
            {
                Low = 0,
                High = 1,
            },
            whole.Warped(Mapping.Identity, Grid, Interpolation.Nearest, Outside.Border),
            Mask?.Finest.Copy()
        );
    }

    /// <summary>The same image with another volume on its cropped grid, which it takes over.</summary>
    public PreparedImage WithValues(Volume values) => new(Source, Survey, values, Mask?.Finest.Copy());

    /// <summary>Turns normalised intensities back into this image's own, in place.</summary>
    public Volume ToOwnUnitsInPlace(Volume normalised) =>
        normalised.RescaleInPlace(-Survey.Low / (Survey.High - Survey.Low), Survey.High - Survey.Low);

    /// <summary>A volume on any grid as an image on the uncropped one.</summary>
    public Image OnFullGrid(Volume volume, Interpolation interpolation = Interpolation.Linear, Outside outside = Outside.Border)
    {
        using Volume full = volume.Warped(Mapping.Identity, FullGrid, interpolation, outside);
        return full.ToImage();
    }

    public void Dispose()
    {
        Pyramid.Dispose();
        Mask?.Dispose();
    }
}
