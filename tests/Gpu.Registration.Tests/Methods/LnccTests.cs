namespace Gpu.Registration.Tests;

/// <summary>The default method's choices, the search for large motion, and channels.</summary>
public class LnccTests : Scratch
{
    private static readonly Grid Box = new(64, 64, 48, Affine.Scaling(Vector3D.All(3)).ShiftedToMap(new(31.5, 31.5, 23.5), default));

    [Theory]
    [InlineData(PhantomContrast.T1, true)]
    [InlineData(PhantomContrast.T2, false)]
    [InlineData(PhantomContrast.CT, false)]
    public void Intensities_are_compared_only_within_a_contrast(PhantomContrast contrast, bool isSame)
    {
        Phantom target = Truth.Head(
            new PhantomOptions
            {
                Spacing = 3,
                Warp = 4,
                Contrast = contrast,
                Noise = 1,
            }
        );
        RegistrationResult result = Truth.Register(target.Image, Truth.Head().Image, new LnccMethod());
        Assert.Equal(isSame, Assert.IsType<LnccDetails>(result.Details).Metrics[0] == DenseMetric.Intensity);
        // CT shows little of the brain, and its bright skull must not go to the MR's bright scalp.
        LabelMap carried = Resampler.Resample(Devices.Cpu, Truth.Head().Labels, target.Image.Grid, [result.Warp]);
        int[] skull = [.. Enumerable.Range(0, carried.Grid.Count).Where(i => target.Labels[i] == 5)];
        skull.Average(i => carried[i] == 5 ? 1.0 : 0).AssertAbove(contrast == PhantomContrast.CT ? 0.65 : 0.75);
        target.Error(result.Warp).AssertBelow(contrast == PhantomContrast.CT ? 3.6 : 2);
    }

    [Fact]
    public void The_descriptor_can_be_asked_for()
    {
        Phantom target = Truth.Head(
            new PhantomOptions
            {
                Spacing = 3,
                Warp = 4,
                Contrast = PhantomContrast.T2,
            }
        );
        RegistrationResult result = Truth.Register(target.Image, Truth.Head().Image, new LnccMethod { Metric = DenseMetric.Descriptor });
        Assert.Equal([DenseMetric.Descriptor], Assert.IsType<LnccDetails>(result.Details).Metrics);
        target.Error(result.Warp).AssertBelow(0.4 * target.Error(result.Linear));
    }

    [Fact]
    public void A_bright_scalp_around_a_dark_brain_is_not_taken_for_shading()
    {
        // As a T1 without fat suppression is to a FLAIR.
        static Image Lit(Phantom head, float brain, float rest) =>
            new(head.Image.Grid, [.. head.Image.Voxels.Select((value, i) => value * (head.Labels[i] is >= 1 and <= 4 ? brain : rest))]);
        using PreparedImage flair = PreparedImage.Create(Devices.Cpu, Lit(Truth.Head(), 1, 0.4f), null, "fixed"),
            t1 = PreparedImage.Create(Devices.Cpu, Lit(Truth.Head(), 0.25f, 1), null, "moving");
        Shading shading = Shading.Between(flair, t1, Affine.Identity)!;
        Assert.True(ReconcileRules.IsStrong(shading.Range, shading.Scatter).Suggested);
        using var reconciled = new ReconciledChannels([new(flair, t1)], Affine.Identity, new LnccMethod(), new());
        Assert.Same(t1, reconciled.Channels[0].Moving);
    }

    [Fact]
    public void Two_contrasts_of_one_visit_do_not_drift_apart()
    {
        Phantom other = Truth.Head(
            new PhantomOptions
            {
                Spacing = 3,
                Contrast = PhantomContrast.T2,
                Noise = 2,
            }
        );
        other.Error(Truth.Register(other.Image, Truth.Head().Image, new LnccMethod()).Warp).AssertBelow(0.7);
    }

    [Fact]
    public void Motion_beyond_the_textures_size_is_searched_for_without_folds_and_inverted()
    {
        RegistrationResult result = Shaken(new LnccMethod(), SearchMode.Auto);
        Assert.True(result.Searched);
        Error(result).AssertBelow(1.5);
        Assert.Equal(0, result.Diagnostics.FoldedVoxels);
        Inside.MeanDistance(p => result.InverseWarp.Apply(result.Warp.Apply(p)), p => p).AssertBelow(0.2);
        Assert.False(Shaken(new LnccMethod(), SearchMode.Off).Searched);
        Assert.False(
            Truth.Register(Truth.Head(4).Image, Truth.Head(4).Image.MovedBy(Affine.Translation(new(3, 0, 0))), new LnccMethod()).Searched
        );
    }

    [Fact]
    public void A_fresh_search_replaces_a_field_that_settled_far_from_the_truth()
    {
        var plan = RegistrationPlan.For(new() { Linear = LinearModel.None }, hasInitial: false);
        using PreparedPair images = PrepareStage.Run(Devices.Cpu, ShakenPair(), plan, new(Devices.Cpu));
        using Volume wrong = Devices.Cpu.Upload(Image.Of(Box, p => -25 * Math.Sin(p.Y / 30) / Box.FinestSpacing));
        Mapping start = new(Affine.Identity, Devices.Cpu.Allocate(Box, 3).Fill(0));
        start.Field!.Component(0).AddInPlace(wrong);
        using Solution found = Pipeline.Solve(images, start, plan with { SearchStart = SearchStart.Afresh }, new(Devices.Cpu));
        Inside.MeanDistance(Devices.Cpu.Export(found.Mapping, Box).Apply, Shake).AssertBelow(1.5);
    }

    [Theory]
    [InlineData("demons")]
    [InlineData("flow")]
    public void Another_method_can_start_from_the_search(string method) =>
        Error(Shaken(RegistrarTests.Methods[method], SearchMode.On))
            .AssertBelow(0.7 * Error(Shaken(RegistrarTests.Methods[method], SearchMode.Off)));

    [Fact]
    public void Channels_on_their_own_grids_each_drive_the_half_that_they_show()
    {
        static Image Half(Phantom head, int side) =>
            Image.Of(head.Image.Grid, p => p.X * side > 0 || head.Image.At(p) == 0 ? head.Image.At(p) : 120);
        Phantom target = Truth.Warped(4);
        string[] command =
        [
            "register",
            "--fixed",
            Save("f1.nii", Half(target, 1)),
            Save("f2.nii", Half(Truth.Warped(), -1).With(value => 50 * value)),
            "--moving",
            Save("m1.nii", Half(Truth.Head(4), 1)),
            Save("m2.nii", Half(Truth.Head(), -1)),
        ];
        double Error(string folder, params string[] options)
        {
            Gpureg([.. command, "--out", At(folder), .. options]).Succeeded();
            return target.Error(TransformFile.Read(At($"{folder}/warp.nii.gz")));
        }

        Error("both").AssertBelow(0.75 * Error("first", "--weights", "1", "0"));
        Truth.Correlation(ImageFile.Read(At("both/warped-2.nii.gz")).Voxels, Half(target, -1).Voxels).AssertAbove(0.9);
        Gpureg([.. command, "--out", At("no"), "--method", "flow"]).Refused("flow", "channels");
        Gpureg([.. command[..^1], "--out", At("no")]).Refused("--moving");
        Gpureg([.. command, "--out", At("no"), "--weights", "1"]).Refused("weights");
    }

    [Fact]
    public void A_label_map_as_a_channel_drives_the_warp_and_stays_labels()
    {
        static Image Flat(Phantom head) => head.Image.With(value => value > 0 ? 100 : 0);
        static Image Ids(Phantom head) => head.Labels.ToImage().With(label => label * 37 % 11 * 100);
        (Phantom target, Phantom source) = (Truth.Warped(), Truth.Head());
        RegistrationResult result = Registrar.Register(
            Devices.Cpu,
            new(Flat(target), Flat(source)) { Channels = [new(Ids(target), Ids(source))] }
        );
        target.Error(result.Warp).AssertBelow(0.5 * target.Error(Truth.Register(Flat(target), Flat(source), new LnccMethod()).Warp));
        Assert.Subset(Ids(source).Voxels.ToHashSet(), result.WarpedChannels[0].Voxels.ToHashSet());
    }

    private static IEnumerable<Vector3D> Inside => Enumerable.Range(0, Box.Count).Select(Box.World).Where(p => p.Length < 50);

    private static Vector3D Shake(Vector3D p) => p + new Vector3D(27 * Math.Sin(p.Y / 45), 0, 22 * Math.Cos(p.X / 45));

    private static double Error(RegistrationResult result) => Inside.MeanDistance(result.Warp.Apply, Shake);

    /// <summary>A fine texture that fills the view, moved further than its grain.</summary>
    private static RegistrationProblem ShakenPair()
    {
        var waves = new RandomWaves(new Random(3), 60, 14, 24);
        double Texture(Vector3D p) => 100 + 60 * Math.Tanh(2 * waves.At(p));
        return new(Image.Of(Box, p => Texture(Shake(p))), Image.Of(Box, Texture));
    }

    private static RegistrationResult Shaken(RegistrationMethod method, SearchMode search) =>
        Registrar.Register(
            Devices.Cpu,
            ShakenPair(),
            new()
            {
                Method = method,
                Search = search,
                Linear = LinearModel.None,
            }
        );
}
