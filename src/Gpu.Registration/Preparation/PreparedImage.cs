using static Gpu.Registration.PreparationSettings;

namespace Gpu.Registration;

/// <summary>An image as methods see it: on the device, cropped to its foreground, with intensities from 0 to about 1.</summary>
internal sealed class PreparedImage : IDisposable
{
    private TissueExtent? extent;
    private Volume? bodySay;

    private PreparedImage(Image image, ImageSurvey survey, Volume volume, Volume? mask, bool antialias = false) =>
        (Source, Survey, Pyramid, Mask) = (image, survey, new(volume, antialias), mask is null ? null : new(mask));

    /// <summary>As it was read; for one that was <see cref="Restored"/>, only the stored level.</summary>
    public Image Source { get; }

    public ImageSurvey Survey { get; }

    public Pyramid Pyramid { get; }

    /// <summary>Weights from 0 to 1, on the same grids as <see cref="Pyramid"/>.</summary>
    public Pyramid? Mask { get; }

    public Device Device => Pyramid.Finest.Device;

    /// <summary>The cropped grid.</summary>
    public Grid Grid => Pyramid.Finest.Grid;

    public Grid FullGrid => Stored?.FullGrid ?? Source.Grid;

    /// <summary>What <see cref="Grid"/> was before the image was reduced to a stored level.</summary>
    public Grid SharpestGrid => Stored?.Grid ?? Grid;

    public TissueExtent Extent => extent ??= TissueExtent.Of(this);

    /// <summary>See <see cref="Body.Say"/>.</summary>
    public Volume BodySay => bodySay ??= Body.Say(this);

    /// <summary>The part of the full grid that was scanned.</summary>
    public Grid View => FullGrid.Crop(Survey.View);

    /// <summary>Whether the field of view cuts through the foreground, so that what lies beyond it is unknown rather than empty.</summary>
    public bool IsCutOff =>
        Array.Exists(FullGrid.Axes, axis =>
            Survey.Box.Start(axis) == Survey.View.Start(axis) || Survey.Box.End(axis) == Survey.View.End(axis)
        );

    /// <summary>
    /// True when the mask picks a small part of the tissue, too little to get near by: the whole image does that, and the mask finishes.
    /// A larger mask leaves something out, such as a lesion, and holds in every stage.
    /// </summary>
    public bool IsRegion { get; private set; }

    private StoredScan? Stored { get; init; }

    /// <exception cref="InputException">The image is empty or constant, or the mask misses it.</exception>
    public static PreparedImage Create(
        Device device,
        Image image,
        Image? mask,
        string role,
        ImageSurvey? survey = null,
        Func<Proposal<bool>, bool>? isRegion = null
    )
    {
        survey ??= ImageSurvey.Of(image, role);
        double room = Margin * image.Grid.Crop(survey.Box).Breadth;
        Vector3D margin = Vector3D.Of(axis => Math.Max(room / image.Grid.Spacing[axis], LeastMargin));
        VoxelBox box = survey
            .Box.Grown((int)Math.Round(margin.X), (int)Math.Round(margin.Y), (int)Math.Round(margin.Z))
            .Intersect(survey.View);
        Volume volume = survey
            .Content.Upload(device, image, box, survey.Background)
            .RescaleInPlace(survey.Low, 1 / (survey.High - survey.Low), 0, ImageSurvey.Ceiling);
        if (survey.HasNoisyAir)
            survey.Air.SilenceInPlace(volume);
        var prepared = new PreparedImage(image, survey, volume, mask is null ? null : device.MaskOn(mask, volume.Grid));
        if (mask is null)
            return prepared;
        using Volume tissue = volume.Copy().ThresholdInPlace(ImageSurvey.Tissue);
        double share = prepared.Mask!.Finest.Mean(tissue);
        Proposal<bool> region = PreparationRules.IsRegion(share);
        prepared.IsRegion = isRegion?.Invoke(region) ?? region.Suggested;
        if (share > 0 && !prepared.IsRegion)
            volume.FillHolesInPlace(prepared.Mask.Finest);
        if (share > 0)
            return prepared;
        prepared.Dispose();
        throw new InputException(
            mask.Name ?? $"the mask of {role}",
            $"the mask is empty, or covers none of the foreground of {image.Name ?? role}"
        );
    }

    public static PreparedImage Restored(Device device, StoredScan scan) =>
        new(scan.Values, scan.Survey, device.Upload(scan.Values), scan.Mask is null ? null : device.Upload(scan.Mask))
        {
            IsRegion = scan.IsRegion,
            Stored = scan,
        };

    /// <summary>The mask that drives a level: none while a region is too small to.</summary>
    public Volume? MaskAt(double spacing) =>
        Mask?.At(spacing) is { } mask && (!IsRegion || mask == Mask.Finest || mask.Sum() >= Math.Pow(LeastRegionAcross, Grid.Axes.Length))
            ? mask
            : null;

    /// <summary>A new volume with 1 in tissue that the mask allows, at the level for a spacing.</summary>
    public Volume Foreground(double spacing)
    {
        Volume foreground = Pyramid.At(spacing).Copy();
        return (Mask is null ? foreground : foreground.MultiplyInPlace(Mask.At(spacing))).ThresholdInPlace(ImageSurvey.Tissue);
    }

    /// <summary>Another image of the same subject, on this one's cropped grid and with its mask. It counts only where it was scanned.</summary>
    public PreparedImage Companion(Image image, string role, Image? ownMask = null)
    {
        using PreparedImage own = Create(Device, image, ownMask, role);
        using Volume? known = own.Known(Mapping.Identity, Grid, 0);
        Volume? mask =
            known is null ? Mask?.Finest.Copy()
            : Mask is null ? known.Copy()
            : known.Copy().MultiplyInPlace(Mask.Finest);
        return new(
            Source,
            Survey with
            {
                Low = own.Survey.Low,
                High = own.Survey.High,
            },
            own.Sampled(Mapping.Identity, Grid, Grid.FinestSpacing),
            mask
        )
        {
            IsRegion = IsRegion,
            Stored = Stored,
        };
    }

    /// <summary>A new image of this one as a field shows it on another grid, masked to where it has values.</summary>
    public PreparedImage Through(Mapping mapping, Grid grid, Interpolation interpolation)
    {
        using Volume? mask = Known(mapping, grid, 0);
        using Volume? warped =
            interpolation == Interpolation.Label
                ? null
                : Pyramid.Finest.Warped(mapping, grid, Interpolation.Cubic, Outside.Border).ClampInPlace(0);
        Image image = warped is null ? Device.Resample(Source, mapping, grid, interpolation) : ToOwnUnitsInPlace(warped).ToImage();
        return Create(Device, image, mask?.ThresholdInPlace(0.5f).ToImage(), "the moving image after the initial transform");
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
        )
        {
            IsRegion = IsRegion,
        };
    }

    /// <summary>The same image with another volume on its cropped grid, which it takes over.</summary>
    public PreparedImage WithValues(Volume values) => With(values, Mask?.Finest.Copy());

    /// <summary>The same with values whose bright tissue lies at another level than 1, and is brought there.</summary>
    public PreparedImage Rescaled(Volume values, float bright) =>
        new(
            Source,
            Survey with
            {
                High = float.Lerp(Survey.Low, Survey.High, bright),
            },
            values.RescaleInPlace(0, 1 / bright, 0, ImageSurvey.Ceiling),
            Mask?.Finest.Copy()
        )
        {
            IsRegion = IsRegion,
            Stored = Stored,
        };

    /// <summary>The same with another mask too.</summary>
    public PreparedImage With(Volume values, Volume? mask) =>
        new(Source, Survey, values, mask) { IsRegion = IsRegion, Stored = Stored };

    /// <summary>A copy whose finest voxels are larger by a factor. That must be under 2, so that interpolating smooths enough.</summary>
    public PreparedImage Coarsened(double factor)
    {
        double spacing = factor * Grid.FinestSpacing;
        Grid grid = Grid.Coarser(Vector3D.Of(axis => Grid.Size(axis) == 1 ? 1 : Math.Max(spacing / Grid.Spacing[axis], 1)));
        Volume? OnGrid(Pyramid? pyramid) => pyramid?.Finest.On(grid);
        return With(OnGrid(Pyramid)!, OnGrid(Mask));
    }

    /// <summary>A copy whose coarser levels are smoother; see <see cref="Registration.Pyramid"/>.</summary>
    public PreparedImage Antialiased() =>
        new(Source, Survey, Pyramid.Finest.Copy(), Mask?.Finest.Copy(), antialias: true) { IsRegion = IsRegion, Stored = Stored };

    /// <summary>A new volume of how well the image is known where a mapping leads, by its mask and field of view; null for fully.</summary>
    public Volume? Known(Mapping mapping, Grid grid, double spacing, bool withRegion = true) =>
        (withRegion || !IsRegion ? Mask : null)?.At(spacing).Warped(mapping, grid, Interpolation.Linear, Outside.Zero)
        ?? (IsCutOff ? Device.Allocate(grid).FillWithCoverage(mapping, View) : null);

    /// <summary>A new volume of the image where a mapping leads, from a level that is smooth enough for voxels of a given size.</summary>
    public Volume Sampled(Mapping mapping, Grid grid, double spacing) =>
        Pyramid.At(spacing / Oversampling).Warped(mapping, grid, Interpolation.Linear, Outside.Border);

    /// <summary>A new volume of the source's own values, none cut off, around a box of its voxels. Padding and undefined ones count as background.</summary>
    public Volume OwnValues(VoxelBox box)
    {
        // Cubic convolution reads two voxels further.
        Volume values = Survey.Content.Upload(Device, Source, box.Grown(2, 2, 2).Intersect(Survey.View), Survey.Background);
        Device.Launch(new FiniteKernel(Survey.Background), values.Shape, values, values);
        return values;
    }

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
        bodySay?.Dispose();
    }
}
