namespace Gpu.Registration;

/// <summary>Makes the maps of a study from what an atlas holds.</summary>
internal static class AtlasMaps
{
    /// <summary>1 in a template's tissue, in all that it encloses, such as dark ventricles, and in its labels.</summary>
    public static Image Tissue(Image template, LabelMap? labels)
    {
        (Grid grid, ImageSurvey survey) = (template.Grid, ImageSurvey.Of(template, "the template"));
        bool IsTissue(int voxel) =>
            labels?[voxel] is not (null or 0)
            || (
                survey.IsSigned
                    ? template.Voxels[voxel] != survey.Background
                    : survey.Normalised(template.Voxels[voxel]) > ImageSurvey.Tissue
            );
        var tissue = new Image(grid) { Name = template.Name };
        Array.Fill(tissue.Voxels, 1);
        Queue<int> outside = [];
        void Reach(int voxel)
        {
            if (tissue.Voxels[voxel] == 0 || IsTissue(voxel))
                return;
            tissue.Voxels[voxel] = 0;
            outside.Enqueue(voxel);
        }

        (int Step, int Size)[] axes = [.. grid.Axes.Select(axis => (StudyMask.FaceSteps(grid)[2 * axis + 1], grid.Size(axis)))];
        foreach ((int step, int size) in axes)
        {
            for (int voxel = 0; voxel < grid.Count; voxel++)
            {
                if (voxel / step % size is int at && (at == 0 || at == size - 1))
                    Reach(voxel);
            }
        }

        while (outside.TryDequeue(out int voxel))
        {
            foreach ((int step, int size) in axes)
            {
                int at = voxel / step % size;
                Reach(at > 0 ? voxel - step : voxel);
                Reach(at < size - 1 ? voxel + step : voxel);
            }
        }

        return tissue;
    }

    /// <summary>A user's mask on the maps' grid.</summary>
    public static Image MaskOn(Device device, Image mask, Grid grid) => new(grid, device.MaskValues(mask, grid)) { Name = mask.Name };

    /// <summary>The part of a scan's space that was scanned or is known to be empty: zero-filled slices beyond a cut are neither.</summary>
    public static Grid ViewOf(Image scan) => scan.Grid.Crop(ImageSurvey.Of(scan, "the scan").View);

    /// <summary>The logarithm of each voxel's warped volume; with a whole, as a share of that one's.</summary>
    public static Image LogVolumes(Device device, DisplacementField warp, Image? whole)
    {
        Image volumes = JacobianMap.OfVolumes(device, warp);
        float overall = whole is null ? 0 : (float)Math.Log(Mean(volumes, whole));
        return SubtractInPlace(JacobianMap.LogarithmInPlace(volumes), overall);
    }

    /// <summary>Takes the mean over a whole out of a map.</summary>
    public static Image RelativeInPlace(Image map, Image whole) => SubtractInPlace(map, (float)Mean(map, whole));

    /// <summary>Writes NaN where transforms lead from a map's grid to beyond a view, or to where a mask is zero.</summary>
    public static Image HideInPlace(Device device, Image map, IReadOnlyList<Transform> transforms, Grid view, Image? mask)
    {
        using Mapping mapping = device.Chain(transforms, map.Grid);
        using Volume known = device.Allocate(map.Grid).FillWithCoverage(mapping, view);
        using (Volume? marks = mask is null ? null : device.MaskOn(mask, mask.Grid))
        using (Volume? allowed = marks?.Warped(mapping, map.Grid, Interpolation.Linear, Outside.Zero))
        {
            if (allowed is not null)
                known.MultiplyInPlace(allowed);
        }

        float[] shares = known.ToArray();
        for (int voxel = 0; voxel < shares.Length; voxel++)
            map.Voxels[voxel] = shares[voxel] < 0.5f ? float.NaN : map.Voxels[voxel];
        return map;
    }

    private static double Mean(Image map, Image whole)
    {
        InputException.Require(map.Grid.Matches(whole.Grid), map.Name ?? "a warp", "it does not lie on its template's grid");
        (double sum, int count) = (0, 0);
        for (int voxel = 0; voxel < map.Voxels.Length; voxel++)
        {
            if (whole.Voxels[voxel] != 0 && float.IsFinite(map.Voxels[voxel]))
                (sum, count) = (sum + map.Voxels[voxel], count + 1);
        }

        return sum / count;
    }

    private static Image SubtractInPlace(Image map, float offset)
    {
        foreach (ref float value in map.Voxels.AsSpan())
            value -= offset;
        return map;
    }
}
