namespace Gpu.Registration;

/// <summary>Reads a study's maps side by side, and keeps of each only its smoothed values in the mask and its regions' means.</summary>
internal sealed class StudyReader(
    IReadOnlyList<StudySubject> subjects,
    StudyMask mask,
    MapSmoother smoother,
    StudyRegions regions,
    bool areLogVolumes
)
{
    public static void RequireGrid(Grid grid, string name, Grid common) =>
        InputException.Require(
            grid.Matches(common),
            name,
            (grid.ToString() == common.ToString() ? "it lies elsewhere than the others" : $"it has {grid}, and the others {common}")
                + "; bring all onto one grid in the common space, as gpureg apply does"
        );

    /// <summary>Returns how many places each subject has a value at.</summary>
    public int[] Fill(
        ValueTable atVoxels,
        ValueTable inRegions,
        Device device,
        StudyMemory memory,
        Action<double> progress,
        CancellationToken cancellation
    )
    {
        (var covered, int done) = (new int[subjects.Count], 0);
        float[] Values(int subject, Image map, Device own)
        {
            string name = map.Name ?? $"the map of subject {subjects[subject].Id}";
            RequireGrid(map.Grid, name, mask.Grid);
            float[] values = HostMemory.Uninitialised<float>(mask.Places);
            for (int place = 0; place < values.Length; place++)
                values[place] = map.Voxels[mask.Voxels[place]];
            covered[subject] = values.Count(float.IsFinite);
            InputException.Require(covered[subject] > 0, name, "it has no value within the mask; mend it, or exclude the subject");
            inRegions.WriteSubject(subject, regions.Means(values, areLogVolumes));
            smoother.SmoothInPlace(own, values);
            return values;
        }

        using var scheduler = new Scheduler([device], memory.Reading, memory.ReadingMegabytes);
        scheduler.Run(
            subjects.Count,
            (subject, turn) =>
            {
                Func<Device, Image> make = subjects[subject].Read();
                atVoxels.WriteSubject(subject, turn.OnDevice(own => Values(subject, make(own), own)));
                lock (covered)
                    progress((double)++done / subjects.Count);
            },
            cancellation
        );
        return covered;
    }
}
