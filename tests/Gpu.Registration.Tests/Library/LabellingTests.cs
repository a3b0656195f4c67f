namespace Gpu.Registration.Tests;

/// <summary>Fusion alone: the voters lie on the scan already, each wrong in a known way.</summary>
public class LabellingTests : Scratch
{
    private static readonly Grid Cube = Grid.Plain(30, 28, 26);

    private static readonly SegmentationOptions Still = new() { Registration = new() { Method = new StillMethod() } };

    [Theory]
    [InlineData(1, 1)]
    [InlineData(1, -1)]
    [InlineData(4, 1)]
    public void Voters_who_all_lie_a_voxel_off_offer_the_right_patch(double thickness, int contrast)
    {
        var grid = new Grid(30, 28, (int)(26 / thickness), Affine.Scaling(new(1, 1, thickness)));
        Vector3D[] shifts = [new(1, 0, 0), new(1, 1, 0), new(1, -1, 0)];
        AtlasSubject scan = Blobs(grid, default, 9, contrast),
            truth = Blobs(grid, default, 0);
        AtlasSubject[] voters = [.. shifts.Select((shift, i) => Blobs(grid, shift, i))];
        double Errors(Voting voting) => Wrong(Fuse(scan, voters, voting), truth);
        Errors(Voting.Joint).AssertBelow(0.6 * Errors(Voting.Majority));
    }

    [Fact]
    public void Voters_who_make_the_same_mistake_count_once()
    {
        AtlasSubject scan = Blobs(Cube, default, 9),
            far = Blobs(Cube, new(3, 2, 0), 1);
        AtlasSubject[] few = [Blobs(Cube, default, 2), Blobs(Cube, new(0, 0, 1), 3), far],
            many = [.. few, far, far, far, far, far];
        Wrong(Fuse(scan, many, Voting.Joint), scan).AssertBelow(1.2 * Wrong(Fuse(scan, few, Voting.Joint), scan) + 10);
        Wrong(Fuse(scan, many, Voting.Joint), scan).AssertBelow(0.2 * Wrong(Fuse(scan, many, Voting.Majority), scan));
    }

    [Fact]
    public void A_channel_places_a_border_that_the_first_image_lacks()
    {
        AtlasSubject Hidden(AtlasSubject one, int seed, bool withChannel) =>
            one with
            {
                ReadImage = () => Truth.Noise(Cube, seed),
                ReadChannels = withChannel ? [one.ReadImage] : [],
            };
        AtlasSubject scan = Blobs(Cube, default, 9);
        AtlasSubject[] voters = [Blobs(Cube, default, 1), Blobs(Cube, new(2, 2, 0), 2), Blobs(Cube, new(2, 2, 1), 3)];
        double Errors(bool withChannel) =>
            Wrong(Fuse(Hidden(scan, 9, withChannel), [.. voters.Select((voter, i) => Hidden(voter, i, withChannel))], Voting.Joint), scan);
        Errors(true).AssertBelow(0.5 * Errors(false));
    }

    [Fact]
    public void Probabilities_add_up_and_volumes_are_those_of_the_map()
    {
        LabelVotes votes = Fuse(
            Blobs(Cube, default, 9),
            [.. Enumerable.Range(0, 4).Select(i => Blobs(Cube, new(i - 2, i % 2, 0), i))],
            Voting.Joint
        );
        (LabelMap labels, float[] confidence) = (votes.Majority(), votes.Confidence().Voxels);
        Dictionary<long, float[]> maps = votes.Ids.Prepend(0).ToDictionary(id => id, id => votes.Probability(id).Voxels);
        Assert.All(Enumerable.Range(0, Cube.Count), i => Assert.Equal(1, maps.Values.Sum(map => map[i]), 1e-5));
        Assert.All(Enumerable.Range(0, Cube.Count), i => Assert.Equal(maps[labels[i]][i], confidence[i], 1e-6));
        Assert.Contains(confidence, share => share < 0.7);
        Assert.Equal(labels.Volumes(), votes.Volumes().ToDictionary(label => label.Id, label => label.Volume));
    }

    [Fact]
    public void A_close_vote_goes_to_the_small_label_but_never_against_the_background()
    {
        // Label 2 is sure of 2 voxels, and has 45% of 6 against label 1 and of 6 against 0.
        var grid = Grid.Plain(2000, 1, 1);
        var votes = new LabelVotes(grid);
        votes.Add(
            new(
                grid,
                [
                    .. Enumerable
                        .Range(0, 2000)
                        .Select(x =>
                            x < 2 ? 2L
                            : x < 8 ? 0
                            : 1
                        ),
                ]
            ),
            [.. Enumerable.Repeat(0.55f, 2000)]
        );
        votes.Add(new(grid, [.. Enumerable.Range(0, 2000).Select(x => x < 14 ? 2L : 1)]), [.. Enumerable.Repeat(0.45f, 2000)]);
        Assert.Equal(2, votes.Volumes()[1].Voxels);
        votes.WeighByOverlap();
        Assert.Equal([2, 2, 0, 0, 0, 0, 0, 0, 2, 2, 2, 2, 2, 2, 1], Enumerable.Range(0, 15).Select(x => votes.Majority()[x]));
    }

    [Fact]
    public void A_label_that_one_voter_has_never_beats_a_clear_majority()
    {
        AtlasSubject[] voters = [.. Enumerable.Range(0, 5).Select(i => Blobs(Cube, default, i))];
        LabelMap own = voters[0].ReadLabels!();
        voters[0] = voters[0] with
        {
            ReadLabels = () =>
                new(Cube, [.. Enumerable.Range(0, Cube.Count).Select(i => (Cube.World(i) - Cube.Centre).Length < 3 ? 77 : own[i])]),
        };
        Assert.Equal(0, Fuse(Blobs(Cube, default, 9), voters, Voting.Joint).Volumes().Single(label => label.Id == 77).Voxels);
    }

    [Fact]
    public void Labels_reach_into_the_dark_and_nobodys_voxels_have_no_confidence()
    {
        var grid = Grid.Plain(44, 44, 44);
        Image Ball(double radius) => Image.Of(grid, point => (point - grid.Centre).Length < radius ? 1 : 0);
        AtlasSubject Voter(double radius) => new("ball", () => Ball(6)) { ReadLabels = () => new(Ball(radius), [0, 9]) };
        Assert.Equal(Ball(18).Voxels, Fuse(Voter(18), [Voter(18), Voter(18)], Voting.Joint).Majority().Indices.Voxels);
        Assert.Contains(Fuse(Voter(18), [Voter(6), Voter(18), Voter(18)], Voting.Joint).Verdict!.Reasons, reason =>
            reason.Contains("cut off", StringComparison.Ordinal)
        );
        AtlasSubject half = Voter(18) with { ReadMask = () => Image.Of(grid, point => point.Z > grid.Centre.Z ? 1 : 0) };
        Image confidence = Fuse(Voter(18), [half, half], Voting.Joint).Confidence();
        Assert.Equal([0, 1], [confidence[22, 22, 12], confidence[22, 22, 32]]);
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(900, true)]
    public void A_channel_that_lies_elsewhere_is_a_reason_for_doubt(double shift, bool isDoubted)
    {
        AtlasSubject With(AtlasSubject one, double by) =>
            one with
            {
                ReadChannels = [() => one.ReadImage().MovedBy(Affine.Translation(new(by, 0, 0)))],
            };
        Verdict verdict = Fuse(With(Blobs(Cube, default, 9), shift), [With(Blobs(Cube, default, 1), 0)], Voting.Joint).Verdict!;
        Assert.Equal(isDoubted, verdict.Reasons.Any(reason => reason.Contains("in a channel", StringComparison.Ordinal)));
    }

    [Fact]
    public void Beyond_the_most_voters_the_least_alike_go()
    {
        AtlasSubject scan = Blobs(Cube, default, 99);
        AtlasSubject[] good =
        [
            .. Enumerable.Range(0, FusionSettings.MostVoters(Cube)).Select(i => Blobs(Cube, new(i % 3 - 1, i / 3 % 3 - 1, 0), i)),
        ];
        AtlasSubject odd = Blobs(Cube, new(4, 4, 4), 50) with { ReadLabels = () => new(Image.Of(Cube, _ => 1), [0, 77]) };
        Assert.Equal(Fuse(scan, good, Voting.Joint).Confidence().Voxels, Fuse(scan, [odd, .. good], Voting.Joint).Confidence().Voxels);
    }

    [Fact]
    public void Threads_change_no_probability()
    {
        using Device one = HostDevice.Open(1),
            three = HostDevice.Open(3);
        AtlasSubject[] voters = [.. Enumerable.Range(0, 3).Select(i => Blobs(Cube, new(2 * i - 2, i, 0), i))];
        float[] On(Device device) => Segmenter.Label(device, Blobs(Cube, default, 9), voters, Still).Probability(1).Voxels;
        Assert.Equal(On(one), On(three));
    }

    [Fact]
    public void A_correction_mends_what_the_voters_all_get_wrong_and_only_where_it_suits()
    {
        // The voters lie farther apart than the search reaches, while every label follows its own scan's intensity.
        var random = new Random(1);
        Vector3D Shift() => Vector3D.Of(_ => 5 * random.NextDouble() - 2.5);
        AtlasSubject[] voters = [.. Enumerable.Range(0, 6).Select(i => Blobs(Cube, Shift(), i))];
        LabelCorrection.Learn(Devices.Cpu, voters, Still with { Template = voters[0].ReadImage() }).Save(At("c.bin"));
        var correction = LabelCorrection.Load(At("c.bin"));
        correction.Mended.AssertAbove(0.2);
        LabelVotes Corrected(AtlasSubject scan) => Segmenter.Label(Devices.Cpu, scan, voters, Still with { Correction = correction });
        AtlasSubject unseen = Blobs(Cube, Shift(), 9);
        Wrong(Corrected(unseen), unseen).AssertBelow(0.8 * Wrong(Fuse(unseen, voters, Voting.Joint), unseen));
        static double Expected(LabelVotes votes) => votes.Probability(1).Voxels.Sum(share => (double)share);
        Assert.Equal(1, Expected(Corrected(unseen)) / Expected(Fuse(unseen, voters, Voting.Joint)), 1e-3);

        AtlasSubject inverted = Blobs(Cube, default, 9, contrast: -1);
        Assert.Contains(Corrected(inverted).Verdict!.Reasons, reason => reason.Contains("contrast is unlike", StringComparison.Ordinal));
        Assert.Equal(Fuse(inverted, voters, Voting.Joint).Confidence().Voxels, Corrected(inverted).Confidence().Voxels);
        AtlasSubject coarse = Blobs(new(15, 14, 13, Affine.Scaling(Vector3D.All(2))), default, 9);
        Assert.Contains(Corrected(coarse).Verdict!.Reasons, reason => reason.Contains("voxels of 1 mm", StringComparison.Ordinal));

        byte[] whole = File.ReadAllBytes(At("c.bin"));
        for (int length = 0; length < whole.Length; length += 97)
        {
            File.WriteAllBytes(At("cut.bin"), whole[..length]);
            Assert.Throws<InputException>(() => LabelCorrection.Load(At("cut.bin")));
        }
    }

    private static LabelVotes Fuse(AtlasSubject scan, AtlasSubject[] voters, Voting voting) =>
        Segmenter.Label(
            Devices.Cpu,
            scan,
            [.. voters.Select(voter => voter with { Review = Review.Accept })],
            Still with
            {
                Voting = voting,
            }
        );

    /// <summary>The voxels that differ, but for the outermost, beyond which a shifted voter shows nothing.</summary>
    private static double Wrong(LabelVotes votes, AtlasSubject truth)
    {
        (LabelMap found, LabelMap wanted, Grid grid) = (votes.Majority(), truth.ReadLabels!(), votes.Grid);
        return Enumerable.Range(0, grid.Count).Count(i => found[i] != wanted[i] && grid.Position(i) is ( > 2 and < 27, > 2 and < 25, _));
    }

    /// <summary>Two tissues that wind through each other, moved, with noise.</summary>
    private static AtlasSubject Blobs(Grid grid, Vector3D shift, int seed, int contrast = 1)
    {
        double Level(Vector3D point) =>
            point - shift is var p ? Math.Sin(p.X / 2.9 + p.Z / 7) + Math.Sin(p.Y / 2.3) + 0.7 * Math.Sin(p.Z / 3.1 + p.Y / 5) : 0;
        var random = new Random(seed);
        Image image = new(
            grid,
            [
                .. Enumerable
                    .Range(0, grid.Count)
                    .Select(i => (float)(70 + 30 * contrast * Math.Tanh(2 * Level(grid.World(i))) + 4 * random.NextDouble())),
            ]
        );
        var labels = new LabelMap(grid, [.. Enumerable.Range(0, grid.Count).Select(i => Level(grid.World(i)) > 0 ? 1L : 2)]);
        return new($"{seed}", () => image) { ReadLabels = () => labels, Review = Review.Accept };
    }
}
