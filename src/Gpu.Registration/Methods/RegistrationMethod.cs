namespace Gpu.Registration;

/// <summary>A registration method with its settings. Every method takes the same problem and gives the same kind of result.</summary>
public abstract record RegistrationMethod
{
    private protected RegistrationMethod() { }

    /// <summary>The method's name on the command line.</summary>
    public abstract string Name { get; }

    /// <summary>Names a user's code in this method, with its settings; null for gpureg's own. No other process can run such a method.</summary>
    internal virtual string? CustomCode => null;

    /// <summary>False for methods that end after the linear stage.</summary>
    internal virtual bool IsDeformable => true;

    /// <summary>The volumes of the fixed image's size that the method holds at once, for memory estimates.</summary>
    internal abstract int WorkingVolumes { get; }

    /// <summary>With fewer voxels in the foreground's box, its finest level may hold a second direction's volumes too.</summary>
    internal virtual int BothWaysBelow => 0;

    /// <summary>Places of the fixed image that the method must work on, even where it shows nothing.</summary>
    internal virtual IEnumerable<Vector3D> FixedPoints => [];

    /// <summary>Whether a fold is the method's own finding, which nothing should smooth away.</summary>
    internal virtual bool MayFold => false;

    /// <summary>Whether it takes several channels.</summary>
    internal virtual bool TakesChannels => false;

    /// <summary>Whether a search for large motion runs before it, where one is needed, without being asked for.</summary>
    internal virtual bool SearchesByDefault => false;

    /// <summary>Whether it can go on from a search's field. If not, it gets the moving image as that field shows it.</summary>
    internal virtual bool StartsFromField => true;

    /// <summary>Whether it reports how the intensities relate, and so must see them as they are.</summary>
    internal virtual bool ModelsIntensities => false;

    /// <summary>Whether parts that only one image has lose their say. The published methods see the images as their papers do.</summary>
    internal virtual bool WeighsOutliers => !IsDeformable;

    /// <summary>Whether the mean of two of its results is one too, so that it can run both ways.</summary>
    internal virtual bool CanBeSymmetric => !IsDeformable;

    internal virtual Interpolation MovingInterpolation => Interpolation.Linear;

    /// <summary>The names of the files that a result may have beside the usual ones, so that a later run can clear them.</summary>
    internal virtual IReadOnlyList<string> OutputFiles => [];

    /// <summary>A run that launches the same kernels and takes no time, to compile them ahead; null if that does not pay.</summary>
    internal virtual RegistrationMethod? Rehearsal => null;

    /// <summary>The settings by name, in the order in which they are applied.</summary>
    internal virtual IReadOnlyList<MethodSetting> NamedSettings() => [];

    /// <summary>Beyond <see cref="WorkingVolumes"/>: those that its settings call for and, at most, those that its decisions may.</summary>
    internal virtual int OptionalVolumes(Quality quality, int channels, bool atMost) => 0;

    /// <summary>How much wider than a large image's own voxels those are that every stage works on.</summary>
    internal virtual double Coarsening(Quality quality) => 1;

    /// <summary>The moving image as every stage should see it.</summary>
    internal virtual Image AsRegistered(Image moving) => moving;

    /// <summary>The linear stage to run, given the one asked for.</summary>
    internal virtual LinearModel LinearStage(LinearModel? asked, bool hasInitial) =>
        asked ?? (hasInitial ? LinearModel.None : LinearModel.Affine);

    /// <exception cref="InputException">A setting is out of range.</exception>
    internal virtual void Validate() { }

    /// <exception cref="InputException">The method cannot take so many channels, or the weights cannot be used.</exception>
    internal void ValidateChannels(double[] weights)
    {
        InputException.Require(
            weights.Length == 1 || TakesChannels,
            $"--method {Name}",
            "it cannot use several channels; give one image a side, or take the default method"
        );
        InputException.Require(
            Array.TrueForAll(weights, weight => weight is >= 0 and < 1e9) && weights.Sum() > 0,
            "--weights",
            "they must not be negative, nor all 0"
        );
    }

    /// <exception cref="InputException">A symmetric run is asked for, and the method has none.</exception>
    internal void ValidateSymmetric(bool isAsked) =>
        InputException.Require(!isAsked || CanBeSymmetric, "--symmetric", "it goes only with the methods lncc, rigid and affine");

    /// <summary>Solves, takes folds out of the field, and then makes the by-products, which show the field as it is handed out.</summary>
    internal MethodResult Run(DeformableProblem problem)
    {
        MethodResult result = Solve(problem);
        if (!result.IsExact)
            Unfolded(result.Mapping);
        return problem.WantsDetails && result.Describe is { } describe ? describe() : result;
    }

    /// <summary>Relaxes a field of this method in place wherever it nearly folds, unless a fold is the method's own finding.</summary>
    internal Mapping Unfolded(Mapping mapping) => MayFold ? mapping : mapping.UnfoldInPlace();

    private protected virtual MethodResult Solve(DeformableProblem problem) => new(new Mapping(problem.Linear));
}
