namespace Gpu.Registration;

/// <summary>A template of some of an atlas's subjects, by their weights. It is made from their finished warps, so it has the atlas's pose.</summary>
/// <param name="Atlas">Its images and labels.</param>
/// <param name="ToAtlas">From its points to those of the atlas's template, on its own grid.</param>
/// <param name="FromAtlas">The inverse, on the atlas's grid.</param>
internal sealed record SeriesTemplate(AtlasResult Atlas, DisplacementField ToAtlas, DisplacementField FromAtlas)
{
    /// <param name="device">Where to compute.</param>
    /// <param name="subjects">With their warps and weights.</param>
    /// <param name="options">The atlas's, with its template as the start.</param>
    /// <param name="recipe">The atlas's, whose units of intensity the template takes.</param>
    /// <param name="how">Its workspace, which is cleared afterwards, and who hears of it.</param>
    /// <param name="cancellation">Stops it.</param>
    public static SeriesTemplate Of(
        Device device,
        AtlasSubject[] subjects,
        AtlasOptions options,
        AtlasRecipe recipe,
        AtlasExecution how,
        CancellationToken cancellation
    )
    {
        Grid grid = options.Start!.Grid;
        var planned = new PlannedAtlas([device], subjects, options with { Spacing = grid.FinestSpacing }, cancellation);
        planned.RequireMemory();
        AtlasResult atlas = planned.Run(how with { Recalls = true, Units = recipe.Exists ? recipe.Units : null }, cancellation);
        using Mapping correction = how.Outputs.Workspace.LoadInput(1).Correction.Upload(device),
            inverse = device.Invert(correction, grid);
        how.Outputs.Workspace.Delete();
        return new(atlas, device.Export(correction, atlas.Template.Grid), device.Export(inverse, grid));
    }

    /// <summary>The least grid on the first one's lattice that holds them all.</summary>
    public static Grid Common(IReadOnlyList<Grid> grids)
    {
        Vector3D[] corners = [.. grids.SelectMany(grid => grid.Corners).Select(grids[0].WorldToVoxel.Apply)];
        (Vector3D low, Vector3D high) = (corners.Aggregate(Vector3D.Min), corners.Aggregate(Vector3D.Max));
        Vector3D first = Vector3D.Of(axis => grids[0].Size(axis) == 1 ? 0 : Math.Round(low[axis])),
            sizes = Vector3D.Of(axis => grids[0].Size(axis) == 1 ? 1 : Math.Round(high[axis]) - first[axis] + 1);
        return new((int)sizes.X, (int)sizes.Y, (int)sizes.Z, grids[0].VoxelToWorld * Affine.Translation(first));
    }
}
