namespace Gpu.Registration;

/// <summary>What the assessment of a mapping leaves for the outputs.</summary>
/// <param name="Diagnostics">All but the round trip.</param>
/// <param name="Foreground">Of the fixed image, at half resolution.</param>
/// <param name="Jacobian">The deformable part's determinant; null for a linear map.</param>
internal sealed record Findings(Diagnostics Diagnostics, Image Foreground, Image? Jacobian);

/// <summary>Takes the measures of <see cref="Diagnostics"/>.</summary>
internal static class Assessment
{
    /// <summary>Similarity and overlap of a mapping.</summary>
    public static (double Similarity, double Overlap) Match(PreparedImage fixedImage, PreparedImage moving, Mapping mapping)
    {
        IReadOnlyList<double> levels = Levels.Spacings(fixedImage.Grid);
        using var level = new Level(fixedImage, moving, levels[Math.Max(levels.Count - 2, 0)]);
        using Mapping onLevel = level.Device.Resample(mapping, level.Grid);
        level.WarpMoving(onLevel);
        using Volume foreground = fixedImage.Foreground(level.Spacing),
            correlation = LocalCorrelation.Map(level.Fixed, level.Warped, level.Aspect);
        double similarity = correlation.Mean(foreground);
        return (similarity, correlation.FillWithCoverage(onLevel, moving.FullGrid).Mean(foreground));
    }

    /// <summary>The similarity with and without the mapping's field, and the overlap.</summary>
    public static Diagnostics OfMatch(PreparedImage fixedImage, PreparedImage moving, Mapping mapping)
    {
        (double after, double overlap) = Match(fixedImage, moving, mapping);
        return new()
        {
            SimilarityBefore = mapping.Field is null ? after : Match(fixedImage, moving, new(mapping.Affine)).Similarity,
            SimilarityAfter = after,
            Overlap = overlap,
        };
    }

    /// <summary>Adds what the mapping alone shows: its changes of volume, and its folds.</summary>
    public static Findings OfMapping(Diagnostics diagnostics, PreparedImage fixedImage, Mapping mapping)
    {
        using Volume coarse = fixedImage.Foreground(2 * fixedImage.Grid.FinestSpacing);
        double linear = mapping.Affine.Determinant;
        if (mapping.Field is null)
            return new(diagnostics with { JacobianMin = linear, JacobianMax = linear }, coarse.ToImage(), null);

        using Mapping? resampled = mapping.Field.Grid == fixedImage.Grid ? null : fixedImage.Device.Resample(mapping, fixedImage.Grid);
        using Volume determinant = new Mapping(Affine.Identity, (resampled ?? mapping).Field).Jacobian(),
            foreground = fixedImage.Foreground(0);
        Image jacobian = determinant.ToImage();
        (float least, float most, float scale) = (determinant.Min(foreground), determinant.Max(foreground), (float)linear);
        diagnostics = diagnostics with
        {
            JacobianMin = Math.Min(least * scale, most * scale),
            JacobianMax = Math.Max(least * scale, most * scale),
        };
        if (least <= 0)
        {
            Image folded = determinant.RescaleInPlace(0, -1).ThresholdInPlace(-float.Epsilon).MultiplyInPlace(foreground).ToImage();
            diagnostics = diagnostics with { FoldedVoxels = folded.Voxels.AsSpan().Count(1f), FoldedAt = DensestPlaces(folded) };
        }

        return new(diagnostics, coarse.ToImage(), jacobian);
    }

    public static Diagnostics WithRoundTrip(
        this Diagnostics diagnostics,
        Image foreground,
        DisplacementField warp,
        DisplacementField inverse
    )
    {
        var errors = new List<double>();
        var random = new Random(1);
        for (int sample = 0; sample < 20_000; sample++)
        {
            int i = random.Next(foreground.Grid.Count);
            if (foreground.Voxels[i] == 0)
                continue;
            Vector3D point = foreground.Grid.World(i),
                there = warp.Apply(point);
            if (
                there.IsFinite
                && new HostCell(inverse.Grid, there).Inside
                && (inverse.Apply(there) - point).Length is var error and not double.NaN
            )
                errors.Add(error);
        }
        errors.Sort();
        return errors.Count == 0
            ? diagnostics
            : diagnostics with
            {
                RoundTripMean = errors.Average(),
                RoundTrip99 = errors[errors.Count * 99 / 100],
            };
    }

    public static IEnumerable<string> Warnings(this Diagnostics diagnostics, Affine linear)
    {
        if (diagnostics.FoldedVoxels > 0)
            yield return Invariant(
                $"The warp folds at {diagnostics.FoldedVoxels} voxels, most near {diagnostics.FoldedAt[0]} mm (LPS); its inverse is not exact there."
            );
        if (diagnostics.Overlap < 0.5)
            yield return Invariant($"Only {diagnostics.Overlap:P0} of the fixed image's foreground maps into the moving image.");
        if (Math.Abs(linear.Determinant) is < 0.4 or > 2.5)
            yield return Invariant(
                $"The linear stage changes volumes by a factor of {linear.Determinant:0.##}: check the result and the voxel sizes."
            );
        if (diagnostics.SimilarityAfter < 0.08)
            yield return Invariant($"The images match poorly (similarity {diagnostics.SimilarityAfter:0.###}): check the result.");
    }

    /// <summary>The centres of the marked voxels in the blocks of 8 cubed that hold the most.</summary>
    private static Vector3D[] DensestPlaces(Image marked)
    {
        Grid grid = marked.Grid;
        var blocks = new Dictionary<int, (Vector3D Sum, int Count)>();
        for (int i = Array.IndexOf(marked.Voxels, 1f); i >= 0; i = Array.IndexOf(marked.Voxels, 1f, i + 1))
        {
            int block = grid.IndexOf(i % grid.SizeX & ~7, i / grid.SizeX % grid.SizeY & ~7, i / (grid.SizeX * grid.SizeY) & ~7);
            (Vector3D sum, int count) = blocks.GetValueOrDefault(block);
            blocks[block] = (sum + grid.World(i), count + 1);
        }
        return [.. blocks.Values.OrderByDescending(block => block.Count).Take(10).Select(block => block.Sum / block.Count)];
    }
}
