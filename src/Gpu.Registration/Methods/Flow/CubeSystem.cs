using System.Numerics;

namespace Gpu.Registration;

/// <summary>
/// Finds the piecewise affine increment that lowers the flow's quadratic energy, by block Gauss-Seidel. Cubes of one colour
/// do not touch, so they are solved in parallel with a result that does not depend on their order.
/// </summary>
internal sealed unsafe class CubeSystem : IDisposable
{
    private readonly Device device;
    private readonly Vector3 lengths;
    private readonly CubeIncrements increments;
    private readonly BoxMoments blockSums;
    private readonly BoxMoments[] couplingSums;
    private readonly Link[] links;
    private readonly BlockMotion[] motions,
        rightSides;
    private readonly Vector3[] centres,
        shifts;
    private readonly int[] factorStarts,
        faceSlots;
    private readonly byte[] parameters;
    private readonly float[] factors;

    public CubeSystem(Device device, Partition partition, Vector3D aspect)
    {
        (this.device, Partition, increments) = (device, partition, new(device, partition));
        lengths = Vector3D.Of(axis => aspect[axis] > 0 ? 1 / aspect[axis] : 0).ToSingle();
        int blocks = partition.Blocks;
        (motions, rightSides, centres, parameters) = (
            new BlockMotion[blocks],
            new BlockMotion[blocks],
            new Vector3[blocks],
            new byte[blocks]
        );
        (shifts, links, factorStarts) = (
            new Vector3[partition.Cubes.Length - blocks],
            new Link[partition.Faces.Count],
            new int[blocks + 1]
        );
        for (int block = 0; block < blocks; block++)
        {
            (centres[block], parameters[block]) = (Box(block).Centre.ToSingle(), (byte)BlockEquations.Parameters(Box(block).Count));
            factorStarts[block + 1] = factorStarts[block] + BlockEquations.Packed(parameters[block]);
        }
        factors = new float[factorStarts[blocks]];
        blockSums = new(device, blocks, block => (Box(block), Box(block).Centre));

        // For each axis, the couplings inside each block come first, and then those across each face.
        List<int>[] facesAlong =
        [
            [],
            [],
            [],
        ];
        faceSlots = new int[links.Length];
        for (int i = 0; i < links.Length; i++)
        {
            faceSlots[i] = blocks + facesAlong[partition.Faces[i].Axis].Count;
            facesAlong[partition.Faces[i].Axis].Add(i);
        }
        couplingSums =
        [
            .. facesAlong.Select(
                (faces, axis) =>
                    new BoxMoments(
                        device,
                        blocks + faces.Count,
                        i =>
                        {
                            VoxelBox box = i < blocks ? Box(i).First(axis, Box(i).Size(axis) - 1) : partition.Faces[faces[i - blocks]].Box;
                            return (box, box.Centre);
                        }
                    )
            ),
        ];
    }

    public Partition Partition { get; }

    /// <summary>A block's mean robust data weight in the last solve.</summary>
    public double MeanDataWeight(int block) => blockSums[block, FlowTerms.DataWeight][0] / Box(block).Count;

    /// <summary>Starts from no increment, and sweeps over all cubes so many times.</summary>
    public void Solve(Volume terms, int sweeps)
    {
        blockSums.Sum(terms.Component(0, FlowTerms.Coupling));
        for (int axis = 0; axis < 3; axis++)
            couplingSums[axis].Sum(terms.Component(FlowTerms.Coupling + axis));
        device.ForRanges(links.Length, 4096, MakeLinks);
        device.ForRanges(Partition.Blocks, 128, Assemble);
        Array.Clear(motions);
        Array.Clear(shifts);

        using MappedVolume? voxels = shifts.Length > 0 ? terms.Map(Access.Read) : null;
        for (int sweep = 0; sweep < sweeps; sweep++)
        {
            foreach (List<int> colour in Partition.Colours)
                device.ForRanges(colour.Count, 256, (first, end) => RelaxBlocks(colour, first, end));
            foreach ((int from, int to) in new[] { (Partition.Blocks, Partition.OddVoxels), (Partition.OddVoxels, Partition.Cubes.Length) })
                device.ForRanges(to - from, 4096, (first, end) => RelaxVoxels(voxels!, from + first, from + end));
        }
    }

    /// <summary>Adds the increment to a flow.</summary>
    public void AddTo(Volume flow) => increments.AddTo(flow, AboutOrigin);

    public void Dispose()
    {
        increments.Dispose();
        blockSums.Dispose();
        Array.ForEach(couplingSums, sums => sums.Dispose());
    }

    private VoxelBox Box(int cube) => Partition.Cubes[cube].Within(Partition.Grid);

    [MethodImpl(AggressiveInlining)]
    private Vector3 Increment(int cube, Vector3 position) =>
        cube < motions.Length ? motions[cube].At(position - centres[cube]) : shifts[cube - motions.Length];

    [MethodImpl(AggressiveOptimization)]
    private BlockMotion AboutOrigin(int cube)
    {
        BlockMotion motion = cube < motions.Length ? motions[cube] : default;
        motion[0] = Increment(cube, default);
        return motion;
    }

    [MethodImpl(AggressiveOptimization)]
    private void MakeLinks(int first, int end)
    {
        for (int i = first; i < end; i++)
        {
            Face face = Partition.Faces[i];
            ReadOnlySpan<float> m = couplingSums[face.Axis][faceSlots[i]];
            int a = 1 + (face.Axis + 1) % 3,
                b = 1 + (face.Axis + 2) % 3;
            Vector3 lower = face.Box.Centre.ToSingle();
            links[i] = new(
                face.Lower,
                face.Upper,
                a,
                b,
                lower,
                lower + Vector3D.Unit(face.Axis).ToSingle(),
                m[0],
                m[a],
                m[b],
                m[BlockEquations.Moment(a, a)],
                m[BlockEquations.Moment(a, b)],
                m[BlockEquations.Moment(b, b)]
            );
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void Assemble(int first, int end)
    {
        const int Size = BlockEquations.Size;
        Span<double> full = stackalloc double[Size * Size];
        Span<Vector4> smooth = stackalloc Vector4[4];
        for (int block = first; block < end; block++)
        {
            // Smoothness treats the three components alike, so its matrix is 4 x 4.
            smooth.Clear();
            for (int axis = 0; axis < 3; axis++)
                smooth[axis + 1][axis + 1] = couplingSums[axis][block][0];
            foreach (int i in Partition.FacesOf(block))
            {
                ref readonly Link link = ref links[i];
                Vector3 offset = (link.Lower == block ? link.LowerPoint : link.UpperPoint) - centres[block];
                Vector4 at = new(1, offset.X, offset.Y, offset.Z),
                    a = Vector4.Zero.WithElement(link.A, 1),
                    b = Vector4.Zero.WithElement(link.B, 1);
                Vector4 plain = at * link.M + a * link.MA + b * link.MB;
                smooth[0] += plain;
                smooth[1] += plain * offset.X;
                smooth[2] += plain * offset.Y;
                smooth[3] += plain * offset.Z;
                smooth[link.A] += at * link.MA + a * link.MAA + b * link.MAB;
                smooth[link.B] += at * link.MB + a * link.MAB + b * link.MBB;
            }
            for (int pair = 0; pair < 9; pair++)
            {
                (int c, int d) = Math.DivRem(pair, 3);
                ReadOnlySpan<float> data = blockSums[block, FlowTerms.Curvature + BlockEquations.Moment(c + 1, d + 1) - 4];
                for (int ij = 0; ij < 16; ij++)
                    full[(3 * (ij >> 2) + c) * Size + 3 * (ij & 3) + d] =
                        data[BlockEquations.Moment(ij >> 2, ij & 3)] + (c == d ? smooth[ij >> 2][ij & 3] : 0);
            }
            for (int i = 0; i < 4; i++)
                rightSides[block][i] = -new Vector3(
                    blockSums[block, FlowTerms.Slope][i],
                    blockSums[block, FlowTerms.Slope + 1][i],
                    blockSums[block, FlowTerms.Slope + 2][i]
                );
            BlockEquations.Factor(full, lengths, factors.AsSpan(factorStarts[block]), parameters[block]);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void RelaxBlocks(List<int> colour, int first, int end)
    {
        for (int n = first; n < end; n++)
        {
            int block = colour[n];
            BlockMotion right = rightSides[block];
            foreach (int i in Partition.FacesOf(block))
            {
                ref readonly Link link = ref links[i];
                bool isLower = link.Lower == block;
                int other = isLower ? link.Upper : link.Lower;
                Vector3 value = Increment(other, isLower ? link.UpperPoint : link.LowerPoint),
                    offset = (isLower ? link.LowerPoint : link.UpperPoint) - centres[block];
                Vector3 alongA = other < motions.Length ? motions[other][link.A] : default,
                    alongB = other < motions.Length ? motions[other][link.B] : default;
                Vector3 pull = value * link.M + alongA * link.MA + alongB * link.MB;
                right[0] += pull;
                right[1] += pull * offset.X;
                right[2] += pull * offset.Y;
                right[3] += pull * offset.Z;
                right[link.A] += value * link.MA + alongA * link.MAA + alongB * link.MAB;
                right[link.B] += value * link.MB + alongA * link.MAB + alongB * link.MBB;
            }
            motions[block] = BlockEquations.Solve(factors.AsSpan(factorStarts[block]), lengths, right, parameters[block]);
        }
    }

    /// <summary>A single voxel's sums are its own terms, and its 3 x 3 system is solved on the spot.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void RelaxVoxels(MappedVolume terms, int first, int end)
    {
        Grid grid = Partition.Grid;
        int[] owners = Partition.Owners;
        nint stride = (nint)(terms.Component(1) - terms.Component(0));
        ReadOnlySpan<int> padded = [1, terms.Shape.Pitch, terms.Shape.Plane],
            dense = [1, grid.SizeX, grid.SizeX * grid.SizeY];
        ReadOnlySpan<Vector3> units = [Vector3.UnitX, Vector3.UnitY, Vector3.UnitZ];
        for (int cube = first; cube < end; cube++)
        {
            (int x, int y, int z, _) = Partition.Cubes[cube];
            float* t = terms.Component(0) + x + y * padded[1] + z * padded[2];
            int index = x + y * dense[1] + z * dense[2];
            Vector3 position = new(x, y, z),
                right = -new Vector3(t[FlowTerms.Slope * stride], t[(FlowTerms.Slope + 1) * stride], t[(FlowTerms.Slope + 2) * stride]);
            float total = 0;
            for (int axis = 0; axis < 3; axis++)
            {
                float* coupling = t + (FlowTerms.Coupling + axis) * stride;
                float ahead = *coupling,
                    behind = (
                        axis == 0 ? x
                        : axis == 1 ? y
                        : z
                    ) > 0
                        ? coupling[-padded[axis]]
                        : 0;
                if (ahead > 0)
                    right += Increment(owners[index + dense[axis]], position + units[axis]) * ahead;
                if (behind > 0)
                    right += Increment(owners[index - dense[axis]], position - units[axis]) * behind;
                total += ahead + behind;
            }
            Vector3D a = new(t[0] + total, t[stride], t[2 * stride]),
                b = new(a.Y, t[3 * stride] + total, t[4 * stride]),
                c = new(a.Z, b.Z, t[5 * stride] + total);
            Vector3D bc = b.Cross(c);
            double determinant = a.Dot(bc);
            shifts[cube - motions.Length] =
                determinant > 1e-30
                    ? ((bc * right.X + c.Cross(a) * right.Y + a.Cross(b) * right.Z) * (1 / determinant)).ToSingle()
                    : default;
        }
    }

    /// <summary>A face's middle on both sides, its two basis functions A and B, and its couplings' moments in those.</summary>
    private readonly record struct Link(
        int Lower,
        int Upper,
        int A,
        int B,
        Vector3 LowerPoint,
        Vector3 UpperPoint,
        float M,
        float MA,
        float MB,
        float MAA,
        float MAB,
        float MBB
    );
}
