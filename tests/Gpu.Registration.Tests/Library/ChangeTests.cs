namespace Gpu.Registration.Tests;

public class ChangeTests
{
    private static readonly Ageing Before = new(0, 1),
        After = new(-0.08, 2),
        Rescan = new(0, 2);

    private static readonly Lazy<ChangeResult> Plain = new(() => Measure([Before.Visit, new(After.Image)]));

    [Fact]
    public void A_planted_atrophy_is_measured_where_it_is_and_nowhere_else()
    {
        Assert.InRange(Percent(Plain.Value, "1"), -9, -7);
        Assert.InRange(Percent(Plain.Value, "2"), -1, 1);
        Assert.Equal(Before.Labels.Volumes()[1], Plain.Value.Regions[2].Volumes[0], 1e-6);
        Assert.Equal(Grade.Good, Plain.Value.Verdict.Grade);
        Assert.Empty(Plain.Value.Visits[1].Images[0]!.Brighter.Concat(Plain.Value.Visits[1].Images[0]!.Darker));
    }

    [Fact]
    public void The_order_of_the_visits_changes_no_voxel()
    {
        ChangeResult other = Measure([new(After.Image), Before.Visit]);
        Assert.Equal(Plain.Value.Template.Voxels, other.Template.Voxels);
        Assert.Equal(Plain.Value.Visits[0].LogJacobian.Voxels, other.Visits[1].LogJacobian.Voxels);
        Assert.Equal(1, (1 + Percent(Plain.Value, "whole") / 100) * (1 + Percent(other, "whole") / 100), 1e-9);
    }

    [Fact]
    public void The_solver_itself_favours_no_visit()
    {
        float[] FieldOfBefore(bool isFirst)
        {
            Image[] images = [Before.Image, After.Image];
            using Owned<PreparedImage> scans = new(images.Select(image => PreparedImage.Create(Devices.Cpu, image, null, "")));
            int[] order = isFirst ? [0, 1] : [1, 0];
            var series =
                new ChannelSeries([0, 1], [.. order.Select(i => scans[i])], [.. order.Select(i => Plain.Value.Visits[i].Linear)], 1);
            using Owned<Volume> fields = new ChangeSolver(Plain.Value.Template.Grid, new(Devices.Cpu)).Deform([series], 1).Fields;
            return fields[order[0]].ToArray();
        }

        FieldOfBefore(true).Zip(FieldOfBefore(false), (a, b) => Math.Abs(a - b)).Max().AssertBelow(1e-3);
    }

    [Fact]
    public void The_warps_undo_each_other_and_lead_from_one_visit_to_the_other_s_anatomy()
    {
        var (first, second) = (Plain.Value.Visits[0].Warps(Devices.Cpu), Plain.Value.Visits[1].Warps(Devices.Cpu));
        Vector3D[] Ball(LabelMap labels) =>
            [.. Enumerable.Range(0, labels.Grid.Count).Where(i => labels[i] == 1).Select(labels.Grid.World)];
        Vector3D Centre(IEnumerable<Vector3D> points) => points.Aggregate((a, b) => a + b) / points.Count();
        Ball(Before.Labels).MeanDistance(p => first.Warp.Apply(first.InverseWarp.Apply(p)), p => p).AssertBelow(0.05);
        Centre(Ball(Before.Labels).Select(p => second.Warp.Apply(first.InverseWarp.Apply(p)))).AssertNear(Centre(Ball(After.Labels)), 0.5);
    }

    [Fact]
    public void Four_visits_in_any_order_give_the_rate_though_one_has_a_lesion_and_one_is_cut_off()
    {
        Visit At(double years, int seed) => new(new Ageing(Math.Pow(0.97, years) - 1, seed).Image) { Time = years };
        (Visit cut, Visit ill) = (At(1, 3), At(3.5, 4));
        Grid lower = cut.Image.Grid.Crop(VoxelBox.Whole(cut.Image.Grid).First(2, cut.Image.Grid.SizeZ * 6 / 10));
        ChangeResult result = Measure(
            [
                At(2, 5),
                Before.Visit with { Time = 0 },
                cut with { Image = new(lower, cut.Image.Voxels[..lower.Count]) },
                ill with { Image = WithLesion(ill.Image) },
            ]
        );
        Assert.InRange(result.Regions[2].PercentAYear, -3.4, -2.6);
        Assert.InRange(result.Regions[3].PercentAYear, -0.4, 0.4);
        Assert.Equal([0, 0, 0, 1], result.Visits.Select(visit => visit.Images[0]!.Brighter.Count));
    }

    [Fact]
    public void A_new_lesion_is_shown_and_not_read_as_change()
    {
        ChangeResult result = Measure([Before.Visit, new(WithLesion(Rescan.Image))]);
        Assert.InRange(Percent(result, "2"), -1.5, 1.5);
        Assert.Contains(2, Assert.Single(result.Visits[1].Images[0]!.Brighter).Labels);
        Assert.Empty(result.Visits[1].Images[0]!.Darker);
    }

    [Fact]
    public void A_tighter_stripping_is_not_read_as_atrophy()
    {
        Image Within(Ageing visit, double size) =>
            Image.Of(visit.Image.Grid, p => p.Times(new(1 / 62.0, 1 / 78.0, 1 / 55.0)).Length < size ? visit.Image.At(p) : 0);
        ChangeResult result = Measure([new(Within(Before, 1)), new(Within(Rescan, 0.95))]);
        Assert.InRange(Percent(result, "whole"), -0.5, 0.5);
    }

    [Fact]
    public void A_blurred_visit_is_not_read_as_change()
    {
        using Volume sharp = Devices.Cpu.Upload(Rescan.Image),
            blurred = sharp.Smoothed(new(0.6, 0.3, 0.6));
        double Spread(Image later)
        {
            ChangeResult result = Measure([Before.Visit, new(later)]);
            return Math.Sqrt(result.Visits[1].LogJacobian.Voxels.Where((_, i) => result.Labels![i] > 0).Average(log => log * log));
        }

        Spread(blurred.ToImage()).AssertBelow(1.15 * Spread(Rescan.Image));
    }

    [Fact]
    public void Thick_slices_that_lie_elsewhere_are_not_read_as_change()
    {
        static Visit Thick(Ageing scan)
        {
            Image fine = (scan with { Spacing = 2 }).Image;
            using Volume sharp = Devices.Cpu.Upload(fine),
                slabs = sharp.On(fine.Grid.Coarser(new(1, 1, 2)).Coarser(new(1, 1, 2)));
            return new(slabs.ToImage());
        }

        Visit[] visits = [Thick(Before) with { Labels = Before.Labels }, Thick(After)];
        static double Spread(ChangeResult result) =>
            Math.Sqrt(result.Visits[1].LogJacobian.Voxels.Where((_, i) => result.Labels![i] == 2).Average(log => log * log));
        ChangeResult result = Measure(visits);
        Assert.InRange(Percent(result, "1"), -9.5, -6);
        // A tenth of the stiffness is about what the pixels alone would ask for.
        Spread(result).AssertBelow(0.6 * Spread(Measure(visits, new() { Stiffness = 0.1 })));
    }

    [Fact]
    public void Drift_is_kept_or_taken_out()
    {
        Visit[] visits = [Before.Visit, new((Rescan with { Scale = 1.01 }).Image)];
        Assert.InRange(Percent(Measure(visits), "whole"), 2.8, 3.3);
        Assert.InRange(Percent(Measure(visits, new() { RemovesDrift = true }), "whole"), -0.2, 0.2);
    }

    [Fact]
    public void A_ball_that_shows_only_its_outline_fails()
    {
        Image Ball(double radius) => Image.Of(Grid.Plain(48, 48, 48), p => (p - Vector3D.All(23.3)).Length < radius ? 1 : 0);
        Verdict verdict = Measure([new(Ball(17)), new(Ball(16.5))]).Verdict;
        Assert.Equal(Grade.Failed, verdict.Grade);
        Assert.Contains("outlines", verdict.Reasons[0], StringComparison.Ordinal);
    }

    [Fact]
    public void Slices_are_measured_by_their_areas()
    {
        Image Slice(double scale) =>
            Image.Of(
                new(100, 110, 1, Affine.Scaling(Vector3D.All(2)) * Affine.Translation(new(-50, -55, 0))),
                p => Truth.Head(2).Image.At(p / scale)
            );
        Assert.InRange(Percent(Measure([new(Slice(1)), new(Slice(0.98))]), "whole"), -4.3, -3.6);
    }

    [Fact]
    public void A_channel_in_another_pose_drives_too_and_one_that_a_visit_lacks_is_carried()
    {
        Image T2(Ageing visit) => (visit with { Contrast = PhantomContrast.T2, Seed = visit.Seed + 10 }).Image;
        ChangeResult result = Measure(
            [Before.Visit with { Channels = [T2(Before), null] }, new(After.Image) { Channels = [T2(After), T2(After)] }],
            new() { Weights = [0.01, 1, 1] }
        );
        Assert.InRange(Percent(result, "1"), -9, -7);
        Assert.Null(result.Visits[0].Images[2]);
        Truth.Correlation(result.Templates[1]!.Voxels, result.Templates[2]!.Voxels).AssertAbove(0.97);
    }

    [Fact]
    public void One_small_mask_holds_for_all_visits_and_a_label_outside_it_gets_no_number()
    {
        Image mask = Image.Of(Before.Image.Grid, p => (p - new Vector3D(24, 5, 10)).Length < 40 ? 1 : 0);
        Image Spoilt(Image image) => Image.Of(image.Grid, p => p.X < -25 && p.Y > 0 ? 255 - image.At(p) / 2 : image.At(p));
        ChangeResult result = Measure([Before.Visit with { Mask = mask }, new(Rescan.Image), new(Spoilt(After.Image))]);
        Assert.InRange(Percent(result, "1"), -9.5, -6.5);
        Assert.Equal([false, true, true], result.Regions[3].Volumes.Select(double.IsNaN));
        Assert.Contains(result.Warnings, warning => warning.Contains("first 2", StringComparison.Ordinal));
        Assert.Empty(result.Visits[2].Images[0]!.Brighter);
    }

    [Fact]
    public void A_label_that_only_a_later_map_has_gets_no_earlier_volume_and_equal_times_no_rate()
    {
        var without = new LabelMap(Before.Labels.Indices.With(index => index == 2 ? 0 : index), Before.Labels.Palette);
        ChangeResult result = Measure([Before.Visit with { Labels = without, Time = 0.7 }, After.Visit with { Time = 0.7 }]);
        Assert.Equal([true, false], result.Regions[3].Volumes.Select(double.IsNaN));
        Assert.All(result.Regions, region => Assert.True(double.IsNaN(region.PercentAYear)));
    }

    [Fact]
    public void A_channel_that_mixes_two_contrasts_fails()
    {
        Image t2 = (Before with { Contrast = PhantomContrast.T2 }).Image;
        Verdict verdict = Measure([new(Before.Image) { Channels = [t2] }, new(After.Image) { Channels = [After.Image] }]).Verdict;
        Assert.Equal(Grade.Failed, verdict.Grade);
        Assert.Contains(verdict.Reasons, reason => reason.StartsWith("channel 2 of visits 0 and 1", StringComparison.Ordinal));
    }

    [Fact]
    public void Z_scores_are_refused()
    {
        Visit scores = new(Truth.Head().Stripped().With(value => value == 0 ? 0 : (value - 130) / 40));
        Assert.Contains("z-scoring", Assert.Throws<InputException>(() => Measure([scores, scores])).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Another_contrast_fails()
    {
        Verdict verdict = Measure([Before.Visit, new((Rescan with { Contrast = PhantomContrast.T2 }).Image)]).Verdict;
        Assert.Equal(Grade.Failed, verdict.Grade);
        Assert.Contains("contrasts differ", verdict.Reasons[0], StringComparison.Ordinal);
    }

    [NeedyFact]
    public void Two_people_get_a_warning()
    {
        Visit Head(string name) => new(ImageFile.Read(Needs.Data($"whole-head-2mm/{name}")));
        ChangeResult result = Measure([Head("atlas_2mm_1000_3.nii.gz"), Head("atlas_2mm_1001_3.nii.gz")]);
        Assert.NotEqual(Grade.Good, result.Verdict.Grade);
        Assert.Contains(result.Warnings, warning => warning.Contains("two people", StringComparison.Ordinal));
    }

    [Fact]
    public void Volumes_of_voxels_add_up_to_the_whole_where_a_rough_field_leaves_the_border_alone()
    {
        Grid grid = Truth.Oblique();
        var random = new Random(1);
        var field = new DisplacementField(grid, new float[3 * grid.Count]);
        for (int i = 0; i < grid.Count; i++)
        {
            Vector3D voxel = grid.WorldToVoxel.Apply(grid.World(i));
            if (Vector3D.Min(voxel, grid.Sizes - Vector3D.All(1) - voxel).Smallest > 1.5)
                field[i] = Vector3D.Of(_ => 2 * random.NextDouble() - 1);
        }

        Assert.Equal(grid.Count, JacobianMap.OfVolumes(Devices.Cpu, field).Voxels.Sum(value => (double)value), 0.01);
        Math.Abs(JacobianMap.Of(Devices.Cpu, field).Voxels.Sum(value => (double)value) - grid.Count).AssertAbove(0.1);
    }

    private static Image WithLesion(Image image) =>
        Image.Of(image.Grid, p => double.Lerp(image.At(p), 330, Math.Clamp(2.7 - (p - new Vector3D(-34, 5, 10)).Length / 4, 0, 1)));

    private static ChangeResult Measure(Visit[] visits, ChangeOptions? options = null) => ChangeMeter.Measure(Devices.Cpu, visits, options);

    private static double Percent(ChangeResult result, string region) => result.Regions.Single(one => one.Name == region).Percents[^1];
}
