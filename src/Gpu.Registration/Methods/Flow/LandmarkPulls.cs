namespace Gpu.Registration;

/// <summary>The landmarks' part of the flow's terms at one level. Only the values at their voxels travel to the host and back.</summary>
internal sealed class LandmarkPulls : IDisposable
{
    private readonly (int Record, Vector3D Goal, double Weight)[] shares;
    private readonly Volume voxels,
        records;
    private readonly double sigma;

    /// <param name="level">Its grid must hold the landmarks.</param>
    /// <param name="method">The weights.</param>
    /// <param name="pairs">The landmarks.</param>
    /// <param name="flowFor">The flow that would meet a landmark.</param>
    public LandmarkPulls(Level level, FlowMethod method, IEnumerable<Landmark> pairs, Func<Landmark, Vector3D> flowFor)
    {
        Grid grid = level.Grid;
        var numbers = new Image(grid);
        List<Vector3D> places = [default];
        // A landmark shares its weight among the eight voxels around it.
        (int, Vector3D, double) Share(Landmark pair, int corner)
        {
            Vector3D at = grid.WorldToVoxel.Apply(pair.Fixed),
                voxel = Vector3D.Of(axis => Math.Floor(at[axis]) + (corner >> axis & 1)),
                share = Vector3D.Of(axis => 1 - Math.Abs(voxel[axis] - at[axis]));
            voxel = Vector3D.Of(axis => Math.Clamp(voxel[axis], 0, grid.Size(axis) - 1));
            ref float number = ref numbers.Voxels[grid.IndexOf((int)voxel.X, (int)voxel.Y, (int)voxel.Z)];
            if (number == 0)
            {
                number = places.Count;
                places.Add(voxel);
            }

            return ((int)number, flowFor(pair), share.X * share.Y * share.Z * pair.Weight * method.LandmarkWeight * method.Alpha);
        }

        shares = [.. pairs.SelectMany(pair => Enumerable.Range(0, 8).Select(corner => Share(pair, corner)))];
        (voxels, records, sigma) = (level.Device.UploadPoints(places), level.Device.Upload(numbers), method.LandmarkSigma / level.Spacing);
    }

    public void AddTo(Volume terms, Volume flow, Volume trend)
    {
        using Volume whole = flow.Copy().AddInPlace(trend);
        float[][] present = [.. Enumerable.Range(0, 3).Select(axis => whole.Component(axis).ValuesAt(voxels))];
        int count = voxels.Grid.Count;
        var pulls = new float[4 * count];
        foreach ((int record, Vector3D goal, double weight) in shares)
        {
            Vector3D miss = Vector3D.Of(axis => present[axis][record]) - goal;
            double pull = weight / Math.Pow(1 + Math.Pow(miss.Length / sigma, 2), 2);
            for (int component = 0; component < 4; component++)
                pulls[component * count + record] += (float)(component < 3 ? pull * miss[component] : pull);
        }

        using Volume list = terms.Device.Upload(pulls, voxels.Grid);
        terms.Device.Launch(new AddLandmarksKernel(count), terms.Shape, terms, records, list);
    }

    public void Dispose()
    {
        voxels.Dispose();
        records.Dispose();
    }
}
