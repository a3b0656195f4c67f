namespace Gpu.Registration;

/// <summary>Tests a design at every voxel of maps that lie in one space, by permutation (Winkler et al. 2014).</summary>
public static class Morphometry
{
    /// <summary>Fits the design, corrects for the many tests, and finds the clusters. The same seed gives the same result on any number of threads.</summary>
    /// <param name="device">Where kernels run.</param>
    /// <param name="design">The model.</param>
    /// <param name="read">Gives a subject's map, on the mask's grid, with NaN where it has no value. It is called once each, from several threads.</param>
    /// <param name="mask">The voxels to test are those that are not zero.</param>
    /// <param name="labels">Regions on that grid, to which the design is fitted too.</param>
    /// <param name="options">Null for the defaults.</param>
    /// <param name="progress">Gets the state of the run.</param>
    /// <param name="cancellation">Stops it.</param>
    /// <exception cref="InputException">A map or setting cannot be used, or the subjects are too few for the level asked.</exception>
    public static MorphometryResult Test(
        Device device,
        StudyDesign design,
        Func<int, Image> read,
        Image mask,
        LabelMap? labels = null,
        MorphometryOptions? options = null,
        IProgress<ProgressUpdate>? progress = null,
        CancellationToken cancellation = default
    )
    {
        StudySubject Subject(int index) => StudySubject.OfMap(Invariant($"{index}"), () => read(index));
        StudySubject[] subjects = [.. Enumerable.Range(0, design.Subjects).Select(Subject)];
        return new StudyRun(device, design, subjects, options ?? new(), progress, cancellation).Run(mask, labels);
    }
}
