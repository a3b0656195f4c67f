using static Gpu.Registration.ChangeSettings;

namespace Gpu.Registration;

/// <summary>From the solver's fields to a result, whose visits are in the given order again.</summary>
/// <param name="device">Where the fields are.</param>
/// <param name="visits">As they were given.</param>
/// <param name="prepared">The same in the solver's order.</param>
/// <param name="fields">In that order.</param>
/// <param name="fits">For each of the prepared channels.</param>
internal sealed class ChangeOutputs(
    Device device,
    IReadOnlyList<Visit> visits,
    PreparedVisits prepared,
    IReadOnlyList<Volume> fields,
    ScanFit[][] fits
)
{
    private ChannelSeries First => prepared.Channels[0].Series;

    private Grid Grid => prepared.Grid;

    public ChangeResult Result(ChangeOptions options, RunLog log)
    {
        Image[] jacobians = [.. visits.Select((_, i) => Jacobian(Place(i), options.RemovesDrift))];
        (int Visit, LabelMap Own, LabelMap Carried)[] labelled =
        [
            .. from visit in prepared.Order
               let own = visits[visit].Labels
               where own is not null
               select (visit, own, device.Resample(own, First.To(Place(visit), fields), Grid)),
        ];
        foreach ((int visit, LabelMap own, LabelMap carried) in labelled)
            InputException.Require(
                carried.Indices.Voxels.AsSpan().ContainsAnyExcept(0),
                own.Name ?? Invariant($"the labels of visit {visit}"),
                "no label lies within the scan"
            );
        (LabelMap? labels, Image? mask) = (labelled.Length == 0 ? null : labelled[0].Carried, Mask());
        MatchedSeries[] matched = [.. prepared.Channels.Select((channel, c) => new MatchedSeries(channel.Series, fits[c], fields, Grid))];
        var volumes = new RegionVolumes(jacobians, visits[0].Time is null ? null : [.. visits.Select(visit => visit.Time!.Value)]);
        bool IsCompared(int visit, int voxel) => !(mask?.Voxels[voxel] == 0) && matched[0].IsCompared(Place(visit), voxel);
        Image compared = matched[0].Compared(mask);
        Func<int, bool> isInWhole = Whole(compared, mask is null ? matched[0] : null);
        RegionChange[] regions = [.. volumes.OfTissue(matched[0], isInWhole), .. volumes.OfLabels(labelled, IsCompared)];

        T?[] ByChannel<T>(Func<int, T?> of) =>
            [
                .. Enumerable
                    .Range(0, visits[0].Channels.Count + 1)
                    .Select(index => prepared.Channels.FindIndex(channel => channel.Index == index) is >= 0 and int c ? of(c) : default),
            ];
        return new()
        {
            Templates = ByChannel(c => matched[c].Template),
            Labels = labels,
            Mask = mask,
            Compared = compared,
            IsInWhole = isInWhole,
            Regions = regions,
            Visits =
            [
                .. visits.Select(
                    (visit, i) =>
                        new VisitChange
                        {
                            Linear = First.Poses[Place(i)],
                            LogJacobian = JacobianMap.LogarithmInPlace(jacobians[i]),
                            Images = ByChannel(c => ImageOf(i, prepared.Channels[c].Series, matched[c], labels)),
                            Field = (fields[0].Grid, fields[Place(i)].ToArray(), visit.Image.Grid),
                        }
                ),
            ],
            Verdict = Judged(regions[0].Volumes[0]),
            Warnings = [.. Warnings(options, regions).Distinct()],
            Stages = log.Stages,
        };
    }

    /// <summary>Without a mask, the foreground takes its place. The test holds on to no scan.</summary>
    private static Func<int, bool> Whole(Image compared, MatchedSeries? unmasked)
    {
        if (unmasked is null)
            return voxel => compared.Voxels[voxel] > 0;
        (float[] values, float low, float perUnit) = (unmasked.Template.Voxels, unmasked.Low, 1 / (unmasked.High - unmasked.Low));
        return voxel => compared.Voxels[voxel] > 0 && (values[voxel] - low) * perUnit > ImageSurvey.Tissue;
    }

    private int Place(int visit) => Array.IndexOf(prepared.Order, visit);

    private VisitImage? ImageOf(int visit, ChannelSeries series, MatchedSeries matched, LabelMap? labels) =>
        Array.IndexOf(series.Visits, Place(visit)) is >= 0 and int scan
            ? matched.Beside(scan, Array.IndexOf(series.Visits, series.Visits.MinBy(place => prepared.Order[place])), labels)
            : null;

    private Image Jacobian(int place, bool removesDrift) =>
        JacobianMap.OfVolumes(device, new(removesDrift ? Affine.Identity : First.Poses[place], fields[place]), Grid);

    private Image? Mask()
    {
        if (First.Scans.All(scan => scan.Mask is null))
            return null;
        using Volume all = device.Allocate(Grid).Fill(1);
        foreach ((int place, PreparedImage scan) in First.Scans.Index().Where(scan => scan.Item.Mask is not null))
        {
            using Volume own = scan.Mask!.Finest.Warped(First.To(place, fields), Grid, Interpolation.Linear, Outside.Zero);
            all.MultiplyInPlace(own.ThresholdInPlace(0.5f));
        }

        return all.ToImage();
    }

    private Verdict Judged(double whole)
    {
        Verdict verdict = Verdict.Worst(prepared.Verdicts);
        if (!(whole > 0))
            return new(Grade.Failed, ["The visits show no tissue in common.", .. verdict.Reasons], "check the images and their masks");
        if (fits[0].Min(fit => fit.Slope) < LeastSlope)
            return new(
                Grade.Failed,
                ["The scans show nothing within their outlines, which do not count, since they may be a stripping's.", .. verdict.Reasons],
                "give the scans themselves, and not their masks or labels"
            );
        double unexplained = fits.Where((_, c) => prepared.Channels[c].Series.Weight > 0)
            .SelectMany(channel => channel)
            .Max(fit => fit.Outliers.Voxels.Sum(doubt => (double)doubt) * fit.Outliers.Grid.CellSize / whole);
        return unexplained > MostUnexplained
            ? verdict.Doubting(
                Invariant($"{100 * unexplained:0}% of the tissue differs by more than a small shift explains, and is not measured."),
                "look at the differences in the report, and mask what moved"
            )
            : verdict;
    }

    private IEnumerable<string> Warnings(ChangeOptions options, RegionChange[] regions)
    {
        foreach (Visit visit in visits)
        {
            IEnumerable<Image> images = visit.Channels.Prepend(visit.Image).Append(visit.Mask).OfType<Image>();
            foreach (string warning in images.SelectMany(image => image.Warnings).Concat(visit.Labels?.Warnings ?? []))
                yield return warning;
        }

        foreach ((string name, Verdict verdict) in prepared.Verdicts.Where(pair => pair.Verdict.Grade != Grade.Good))
            yield return $"{name}: {verdict.Reasons[0]}";
        double[] sizes = Array.ConvertAll(First.Poses, pose => pose.Determinant);
        if (sizes.Max() / sizes.Min() - 1 is > MostUsualDrift and var more)
            yield return Invariant($"One visit is {100 * more:0}% larger than another: unless the subject grew, check the voxel sizes.");
        if (options.RemovesDrift && First.Scans.Any(scan => scan.Mask is not null || Blanks.Surround(scan)))
            yield return "Within a mask or a stripped scan there is no skull to go by, so a true change of the whole is taken for drift.";
        if (Array.FindAll(regions, region => region.Volumes.Any(double.IsNaN)) is [var lost, ..] unmeasured)
            yield return Invariant($"{unmeasured.Length} label(s) have no volume at some visit, first {lost.Name}: ")
                + "most of each is masked, not scanned or changed beyond a shift there, or that visit's own labels lack it.";
        if (visits[0].Time is { } first && visits.All(visit => visit.Time == first))
            yield return "All visits have the same time, so there is no change by year.";
    }
}
