using static Gpu.Registration.VerdictSettings;

namespace Gpu.Registration;

/// <summary>What the assessment of a mapping leaves for the outputs.</summary>
/// <param name="Diagnostics">All but the round trip.</param>
/// <param name="Foreground">Of the fixed image, at half resolution.</param>
/// <param name="Jacobian">The deformable part's determinant; null for a linear map, and where nobody asked for it.</param>
internal sealed record Findings(Diagnostics Diagnostics, Image Foreground, Image? Jacobian);

/// <summary>Takes the measures of <see cref="Diagnostics"/>.</summary>
internal static class Assessment
{
    /// <summary>The match with and without the mapping's field, and the overlap.</summary>
    /// <param name="fixedImage">As it was given.</param>
    /// <param name="moving">As it was given.</param>
    /// <param name="registered">The same without what only one of them shows.</param>
    /// <param name="mapping">The result.</param>
    public static Diagnostics OfMatch(PreparedImage fixedImage, PreparedImage moving, Channel registered, Mapping mapping)
    {
        (Func<double> after, Func<double> overlap) = Match(fixedImage, moving, mapping);
        Mapping linear = new(mapping.Affine);
        Func<double> before = mapping.Field is null ? after : Match(fixedImage, moving, linear).Similarity,
            edges = AlignedPair.EdgeAgreementLater(registered, mapping),
            edgesBefore = mapping.Field is null ? edges : AlignedPair.EdgeAgreementLater(registered, linear),
            ofFixed = fixedImage.Pyramid.Finest.SumLater(),
            ofMoving = moving.Pyramid.Finest.SumLater(),
            landed = Landed(fixedImage, moving, linear.Affine),
            landedBack = Landed(moving, fixedImage, linear.Affine.Inverse());
        return new()
        {
            SimilarityBefore = before(),
            SimilarityAfter = after(),
            Overlap = overlap(),
            EdgeAgreementBefore = edgesBefore(),
            EdgeAgreementAfter = edges(),
            HasField = mapping.Field is not null,
            Dimensions = moving.Grid.Axes.Length,
            BrightVoxels = Math.Min(ofFixed(), ofMoving()),
            SharedTissue = Math.Max(landed(), landedBack()),
        };
    }

    /// <summary>Adds what the mapping alone shows: its changes of volume, and its folds.</summary>
    public static Findings OfMapping(Diagnostics diagnostics, PreparedImage fixedImage, Mapping mapping, bool withJacobian)
    {
        using Volume coarse = fixedImage.Foreground(2 * fixedImage.Grid.FinestSpacing);
        (double linear, Image tissue) = (mapping.Affine.Determinant, coarse.ToImage());
        if (mapping.Field is null)
            return new(diagnostics with { JacobianMin = linear, JacobianMax = linear }, tissue, null);

        // A field that is as fine, such as an atlas's along other axes, is more work to bring over than the foreground.
        Grid grid = (float)mapping.Field.Grid.CellSize <= (float)fixedImage.Grid.CellSize ? mapping.Field.Grid : fixedImage.Grid;
        using Mapping? resampled = mapping.Field.Grid == grid ? null : fixedImage.Device.Resample(mapping, grid);
        using Volume own = fixedImage.Foreground(0);
        using Volume foreground = grid == own.Grid ? own.Moved() : own.Warped(Mapping.Identity, grid, Interpolation.Nearest, Outside.Zero),
            determinant = new Mapping(Affine.Identity, (resampled ?? mapping).Field).Jacobian(),
            sparse = determinant.On(coarse.Grid);
        Image? jacobian = withJacobian ? determinant.ToImage() : null;
        (float least, float most, float scale) = (determinant.Min(foreground), determinant.Max(foreground), (float)linear);
        diagnostics = diagnostics with
        {
            JacobianMin = Math.Min(least * scale, most * scale),
            JacobianMax = Math.Max(least * scale, most * scale),
            LogJacobianSpread = SpreadOfLog(sparse.ToArray(), tissue),
        };
        if (least <= 0)
        {
            Image folded = determinant.RescaleInPlace(0, -1).ThresholdInPlace(-float.Epsilon).MultiplyInPlace(foreground).ToImage();
            diagnostics = diagnostics with
            {
                FoldedVoxels = folded.Voxels.AsSpan().Count(1f),
                FoldedAt = DensestPlaces(folded),
                FoldedShare = determinant.Sum() / foreground.Sum(),
            };
        }

        return new(diagnostics, tissue, jacobian);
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
        for (int sample = 0; sample < RoundTripSamples; sample++)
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
        if (diagnostics.Overlap < LeastOverlap)
            yield return Invariant($"Only {diagnostics.Overlap:P0} of the fixed image's foreground maps into the moving image.");
        double scale = Math.Pow(Math.Abs(linear.Determinant), 1.0 / diagnostics.Dimensions);
        if (scale is < LeastUsualScale or > MostUsualScale)
            yield return Invariant(
                $"The moving image had to be taken as {scale:0.##} times the fixed one's size: check the voxel sizes if that is unexpected."
            );
        if (
            diagnostics is { WasPoseFound: true, Dimensions: 3 }
            && double.RadiansToDegrees(linear.NearestOrthogonal().Angle) is > MostUsualTurn and double turn
        )
            yield return Invariant(
                $"The images had to be turned by {turn:0} degrees from where their headers put them. If a header is wrong, check left and right too."
            );
    }

    /// <summary>Similarity and overlap of a mapping.</summary>
    private static (Func<double> Similarity, Func<double> Overlap) Match(PreparedImage fixedImage, PreparedImage moving, Mapping mapping)
    {
        IReadOnlyList<double> levels = Levels.Spacings(fixedImage.Grid);
        using var level = new Level(fixedImage, moving, mapping.Affine, levels[Math.Max(levels.Count - 2, 0)]);
        using Mapping onLevel = level.Device.Resample(mapping, level.Grid);
        level.WarpMoving(onLevel);
        using Volume foreground = fixedImage.Foreground(level.Spacing),
            correlation = LocalCorrelation.Map(level.Fixed, level.Warped, level.Aspect);
        return (correlation.MeanLater(foreground), correlation.FillWithCoverage(onLevel, moving.View).MeanLater(foreground));
    }

    /// <summary>The share of one image's tissue that lands on the other's.</summary>
    private static Func<double> Landed(PreparedImage from, PreparedImage on, Affine map)
    {
        using Volume tissue = from.Pyramid.At(Levels.Spacings(from.Grid)[0]).Copy().ThresholdInPlace(ImageSurvey.Tissue),
            seen = on.Pyramid.At(Levels.Spacings(on.Grid)[0]).Warped(new(map), tissue.Grid, Interpolation.Linear, Outside.Zero);
        return seen.ThresholdInPlace(ImageSurvey.Empty).MeanLater(tissue);
    }

    private static double SpreadOfLog(float[] jacobian, Image foreground)
    {
        (double sum, double squares, int count) = (0, 0, 0);
        for (int i = 0; i < foreground.Grid.Count; i += 1 + 2 * (foreground.Grid.Count / JacobianSamples))
        {
            if (foreground.Voxels[i] == 0)
                continue;
            double log = Math.Log(Math.Max(jacobian[i], LeastLoggedJacobian));
            (sum, squares, count) = (sum + log, squares + log * log, count + 1);
        }

        return count == 0 ? 0 : Math.Sqrt(Math.Max(squares / count - sum * sum / count / count, 0));
    }

    /// <summary>The centres of the marked voxels in the blocks that hold the most.</summary>
    private static Vector3D[] DensestPlaces(Image marked)
    {
        Grid grid = marked.Grid;
        var blocks = new Dictionary<int, (Vector3D Sum, int Count)>();
        for (int i = Array.IndexOf(marked.Voxels, 1f); i >= 0; i = Array.IndexOf(marked.Voxels, 1f, i + 1))
        {
            int block = grid.IndexOf(
                i % grid.SizeX / FoldBlock,
                i / grid.SizeX % grid.SizeY / FoldBlock,
                i / (grid.SizeX * grid.SizeY) / FoldBlock
            );
            (Vector3D sum, int count) = blocks.GetValueOrDefault(block);
            blocks[block] = (sum + grid.World(i), count + 1);
        }
        return [.. blocks.Values.OrderByDescending(block => block.Count).Take(FoldPlaces).Select(block => block.Sum / block.Count)];
    }
}
