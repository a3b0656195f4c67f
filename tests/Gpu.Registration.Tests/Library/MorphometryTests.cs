namespace Gpu.Registration.Tests;

public class MorphometryTests
{
    private static readonly Grid Small = Grid.Plain(6, 5, 4),
        Larger = Grid.Plain(12, 11, 10);

    [Theory]
    [InlineData(2, false)]
    [InlineData(2, true)]
    [InlineData(3, true)]
    public void The_statistic_and_effects_are_those_of_least_squares_on_the_subjects_who_cover_a_voxel(int groups, bool inBlocks)
    {
        var study = new Study(1, 30, Small, 1, groups);
        study.Change((subject, voxel, value) => (subject + voxel) % 30 < voxel % 5 ? double.NaN : value + 1000);
        MorphometryResult found = study.Test(new(30, study.Groups, [study.Ages], inBlocks ? study.Sites : null));
        (float[] statistics, float[] p) = (found.Map(StatisticalMap.Statistic).Voxels, found.Map(StatisticalMap.UncorrectedP).Voxels);
        for (int voxel = 0; voxel < Small.Count; voxel++)
        {
            (double f, double[] effects) = Study.Fit(
                study.At(voxel),
                Study.Indicators(study.Group, 1),
                [study.Age, .. Study.Indicators(inBlocks ? study.Site : new int[30], 0)]
            );
            // Four of thirty are more than a tenth.
            if (voxel % 5 == 4)
                Assert.Equal((0, 1), (statistics[voxel], p[voxel]));
            else
                Assert.Equal(
                    [groups == 2 ? Math.Sign(effects[0]) * Math.Sqrt(f) : f, .. effects],
                    [statistics[voxel], .. effects.Select((_, i) => found.Effect(i).Voxels[voxel])],
                    (double a, double b) => Math.Abs(a - b) < 1e-4
                );
        }

        Assert.Equal((96, 72, 24), found.Voxels);
    }

    [Fact]
    public void One_sample_s_effect_is_the_mean_at_the_mean_covariates()
    {
        var study = new Study(2, 12, Small);
        MorphometryResult found = study.Test(new(12, null, [study.Ages]));
        (double f, double[] mean) = Study.Fit(
            study.At(7),
            Study.Indicators(new int[12], 0),
            [
                [.. study.Age.Select(age => age - study.Age.Average())],
            ]
        );
        Assert.Equal(Math.Sqrt(f), found.Map(StatisticalMap.Statistic).Voxels[7], 1e-4);
        Assert.Equal(mean[0], found.Effect().Voxels[7], 1e-4);
    }

    /// <summary>Of 200 studies, 10 are expected under 0.05; 20 or more happens three times in a thousand.</summary>
    [Theory]
    [InlineData("t")]
    [InlineData("F")]
    [InlineData("signs")]
    [InlineData("blocks")]
    [InlineData("holes")]
    public void Where_only_covariates_have_an_effect_the_least_corrected_p_is_uniform(string kind)
    {
        double[] Least(int seed)
        {
            var study = new Study(seed, 21, Small, 0, kind == "F" ? 3 : 2);
            study.Change(
                (i, voxel, value) =>
                    kind switch
                    {
                        "signs" => value - 0.1 * study.Age.Average(),
                        // The sites differ in their noise too, which only permuting within them respects.
                        "blocks" => (value - 0.1 * study.Age[i]) * (1 + 2 * study.Site[i]) + 5 * study.Site[i] + 0.1 * study.Age[i],
                        "holes" => i is 1 or 3 && voxel % 2 == 0 ? double.NaN : value,
                        _ => value,
                    }
            );
            MorphometryResult found = study.Test(
                new(21, kind == "signs" ? null : study.Groups, [study.Ages], kind == "blocks" ? study.Sites : null),
                new()
                {
                    Smoothing = 0,
                    Permutations = 119,
                    Seed = seed,
                }
            );
            return [found.LeastP, found.Map(StatisticalMap.VoxelP).Voxels.Min(), found.Map(StatisticalMap.UncorrectedP).Voxels[0]];
        }

        double[][] studies = [.. Enumerable.Range(1, 200).Select(Least)];
        Assert.All(Enumerable.Range(0, 3), map =>
        {
            Assert.InRange(studies.Count(least => least[map] < 0.05), 1, 19);
            Assert.InRange(studies.Average(least => least[map]), 0.43, 0.57);
        });
    }

    /// <summary>Few subjects and many voxels reach far into the tails. Of 100 studies, 13 or more happens once in a thousand.</summary>
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_cut_scan_in_a_small_study_gives_no_false_findings(bool hasGroups)
    {
        MorphometryResult Found(int seed)
        {
            var study = new Study(seed, 10, Grid.Plain(10, 10, 10));
            study.Change((i, voxel, value) => i == seed % 10 && voxel > 0 ? double.NaN : value - 0.1 * study.Age[i]);
            return study.Test(new(10, hasGroups ? study.Groups : null), new() { Smoothing = 0, Permutations = 119, Seed = seed });
        }

        MorphometryResult[] studies = [.. Enumerable.Range(1, 100).Select(Found)];
        Assert.InRange(studies.Count(found => found.LeastP < 0.05), 0, 12);
        Assert.InRange(studies.Count(found => found.Map(StatisticalMap.VoxelP).Voxels.Min() < 0.05), 0, 12);
        Assert.InRange(studies.Average(found => found.LeastP), 0.4, 0.6);
    }

    [Fact]
    public void P_values_are_those_of_all_relabellings_and_discovery_rates_those_of_Benjamini_and_Hochberg()
    {
        var study = new Study(3, 9, Grid.Plain(5, 4, 1), 3);
        MorphometryResult found = study.Test(new(9, study.Groups), new() { Smoothing = 0, Permutations = 20_000 });
        double[] Map(int[] groups) =>
            [
                .. Enumerable
                    .Range(0, 20)
                    .Select(voxel => Study.Fit(study.At(voxel), Study.Indicators(groups, 1), Study.Indicators(new int[9], 0)).F),
            ];
        double[] observed = Map(study.Group);
        double[][] all =
        [
            .. Enumerable
                .Range(0, 1 << 9)
                .Where(bits => int.PopCount(bits) == study.Group.Sum())
                .Select(bits => Map([.. Enumerable.Range(0, 9).Select(i => bits >> i & 1)])),
        ];
        double Share(Func<double[], bool> reaches) => (double)all.Count(reaches) / all.Length;
        void AssertNear(IEnumerable<double> expected, StatisticalMap map, double tolerance) =>
            Assert.Equal(expected, found.Map(map).Voxels.Select(p => (double)p), (a, b) => Math.Abs(a - b) < tolerance * Math.Sqrt(a));
        AssertNear(observed.Select((f, voxel) => Share(map => map[voxel] >= f - 1e-9)), StatisticalMap.UncorrectedP, 0.04);
        AssertNear(observed.Select(f => Share(map => map.Max() >= f - 1e-9)), StatisticalMap.VoxelP, 0.04);
        float[] own = found.Map(StatisticalMap.UncorrectedP).Voxels;
        AssertNear(own.Select(p => own.Where(q => q >= p).Min(q => 20.0 * q / own.Count(r => r <= q))), StatisticalMap.DiscoveryRate, 1e-5);
    }

    [Fact]
    public void A_planted_effect_comes_back_as_a_cluster_and_a_region_with_its_sign_size_and_adjusted_values()
    {
        var study = new Study(4, 40, Larger, -4);
        var labels = new LabelMap(Larger, [.. Enumerable.Range(0, Larger.Count).Select(voxel => Study.IsInSpot(Larger, voxel) ? 17L : 3)]);
        MorphometryResult found = study.Test(new(40, study.Groups, [study.Ages]), labels: labels);
        Cluster cluster = Assert.Single(found.Clusters);
        int[] voxels = [.. Enumerable.Range(0, Larger.Count).Where(voxel => found.Map(StatisticalMap.Clusters).Voxels[voxel] == 1)];
        Assert.InRange(cluster.Voxels / labels.Volumes()[17], 1, 1.1);
        Assert.Equal((17, 0.01f, voxels.Length), (cluster.Label, (float)cluster.P, cluster.Voxels));
        double[] means = [.. study.Maps.Select(map => voxels.Average(voxel => (double)map.Voxels[voxel]))];
        double[] both = Study.Fit(means, [study.Age, .. Study.Indicators(study.Group, 1)], Study.Indicators(new int[40], 0)).Effects;
        Assert.Equal(both[1], cluster.Effects[0], 1e-4);
        Assert.Equal(means.Select((mean, i) => mean - both[0] * (study.Age[i] - study.Age.Average())), cluster.Values, (a, b) =>
            Math.Abs(a - b) < 1e-4
        );
        Assert.Equal([(3, false), (17, true)], found.Regions.Select(region => (region.Label, region.P < 0.05)));
        Assert.Equal(-4, found.Regions[1].Effects[0], 0.2);
    }

    [Fact]
    public void Log_volumes_give_effects_in_percent_and_regions_by_their_summed_volume()
    {
        var study = new Study(5, 10, Small);
        study.Change((i, voxel, value) => 1e-4 * value + (voxel % 2 == 0 ? study.Group[i] * Math.Log(1.5) : 0));
        MorphometryResult found = study.Test(
            new(10, study.Groups),
            new()
            {
                Smoothing = 0,
                Permutations = 99,
                AreLogVolumes = true,
            },
            labels: new(Small, [.. Enumerable.Repeat(1L, Small.Count)])
        );
        Assert.Equal(50, found.Effect().Voxels[0], 0.1);
        Assert.Equal(25, found.Regions[0].Effects[0], 0.1);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(9)]
    public void Smoothing_is_a_Gaussian_mean_of_what_the_mask_and_the_subject_cover(double width)
    {
        var grid = new Grid(14, 12, 6, Affine.Scaling(new(1, 1, 2.5)));
        var random = new Random(1);
        var mask = new StudyMask(Image.Of(grid, point => point.X < 9 || point.Y > 6 ? 1 : 0));
        float[] values = [.. mask.Voxels.Select(voxel => voxel % 17 == 0 ? float.NaN : random.NextSingle() + voxel / 300f)],
            smoothed = [.. values];
        new MapSmoother(mask, width).SmoothInPlace(Devices.Cpu, smoothed);
        int[] known = [.. Enumerable.Range(0, values.Length).Where(place => float.IsFinite(values[place]))];
        double Weight(int a, int b) =>
            Math.Pow(0.5, Math.Pow(2 * (grid.World(mask.Voxels[a]) - grid.World(mask.Voxels[b])).Length / width, 2));
        Assert.All(known, a => Assert.Equal(known.Sum(b => Weight(a, b) * values[b]) / known.Sum(b => Weight(a, b)), smoothed[a], 0.01));
        Assert.Equal(known.Length, smoothed.Count(float.IsFinite));
    }

    [Fact]
    public void Neither_threads_nor_a_lack_of_memory_change_a_bit_and_another_seed_does()
    {
        // More voxels than one chunk holds.
        var study = new Study(6, 12, Grid.Plain(24, 22, 20), 1);
        float[] Maps(int threads, int? memory, int seed = 1)
        {
            using Device device = HostDevice.Open(threads);
            MorphometryResult found = study.Test(
                new(12, study.Groups, [study.Ages]),
                new()
                {
                    Permutations = 75,
                    Memory = memory,
                    Seed = seed,
                },
                device
            );
            Assert.Equal(memory is not null, found.Warnings.Any(warning => warning.Contains("--memory", StringComparison.Ordinal)));
            return [.. Enum.GetValues<StatisticalMap>().SelectMany(map => found.Map(map).Voxels)];
        }

        float[] expected = Maps(1, null);
        Assert.Equal(expected, Maps(5, null));
        Assert.Equal(expected, Maps(2, 1));
        Assert.NotEqual(expected, Maps(1, null, 2));
    }

    [Theory]
    [InlineData("aaabbb", null, 2 / 20.0)]
    [InlineData("aaabbbb", null, 1 / 35.0)]
    [InlineData("aabbcc", null, 6 / 90.0)]
    [InlineData("abababab", "11223344", 2 / 16.0)]
    [InlineData("aababb", "111222", 1 / 9.0)]
    public void The_least_p_counts_the_relabellings_that_tie(string groups, string? blocks, double least)
    {
        static Variable? Of(string? letters) =>
            letters is null ? null : Variable.Categorical(letters, letters.Select(letter => $"{letter}"));
        Assert.Equal(least, new StudyDesign(groups.Length, Of(groups), null, Of(blocks)).LeastP, 1e-9);
    }

    [Fact]
    public void A_map_in_other_units_is_named_first()
    {
        var study = new Study(7, 20, Small);
        Assert.Empty(study.Test(new(20, study.Groups, [study.Ages])).Warnings);
        study.Change((i, _, value) => i == 13 ? 3 * value : value);
        Assert.Contains(
            "the maps of subject(s) 13",
            Assert.Single(study.Test(new(20, study.Groups, [study.Ages])).Warnings),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_template_s_tissue_includes_what_it_encloses()
    {
        var grid = Grid.Plain(30, 30, 30);
        Image hollow = Image.Of(grid, point => (point - grid.Centre).Length is > 5 and < 11 ? 100 + point.X : 0);
        Assert.Equal(Image.Of(grid, point => (point - grid.Centre).Length < 11 ? 1 : 0).Voxels, AtlasMaps.Tissue(hollow, null).Voxels);
    }
}
