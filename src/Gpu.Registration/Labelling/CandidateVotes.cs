namespace Gpu.Registration;

internal static class CandidateVotes
{
    /// <summary>The probabilities as votes on the scan's own grid. Beyond the frame, all are for 0.</summary>
    public static LabelVotes ToVotes(this Candidates candidates)
    {
        var boxes = new VoxelBox[candidates.Palette.Length];
        Array.Fill(boxes, VoxelBox.Empty);
        Visit(candidates, (label, x, y, z, _) => boxes[label] = boxes[label].Union(new(x, y, z, x + 1, y + 1, z + 1)));
        var votes = new LabelVotes(candidates.Frame.FullGrid);
        Action<int, int, int, float>?[] urns =
        [
            .. boxes.Select((box, label) => box.IsEmpty ? null : votes.Urn(candidates.Palette[label], box)),
        ];
        Visit(candidates, (label, x, y, z, share) => urns[label]!(x, y, z, share));
        return votes;
    }

    /// <summary>Gives every label that a voxel of the scan may have, with its probability.</summary>
    [MethodImpl(Compile.Apart)]
    private static void Visit(Candidates candidates, Action<int, int, int, int, float> use)
    {
        FusionFrame frame = candidates.Frame;
        (Grid grid, Grid own, VoxelBox labelled, VoxelBox box, int next) = (frame.FullGrid, frame.Grid, frame.Labelled, frame.Box, 0);
        for (int row = 0; row < grid.SizeY * grid.SizeZ; row++)
        {
            (int z, int y) = Math.DivRem(row, grid.SizeY);
            bool crosses = y >= labelled.Y && y < labelled.EndY && z >= labelled.Z && z < labelled.EndZ;
            for (int x = 0; x < grid.SizeX; x++)
            {
                int voxel = crosses && x >= labelled.X && x < labelled.EndX ? own.IndexOf(x - box.X, y - box.Y, z - box.Z) : -1;
                if (next == candidates.Voxels.Length || candidates.Voxels[next] != voxel)
                {
                    use(voxel < 0 ? 0 : candidates.Winners[voxel], x, y, z, voxel >= 0 && candidates.Unheard[voxel] ? 0 : 1);
                    continue;
                }

                for (int k = next * Candidates.Each, end = ++next * Candidates.Each; k < end && candidates.Probabilities[k] > 0; k++)
                    use(candidates.Labels[k], x, y, z, candidates.Probabilities[k]);
            }
        }
    }
}
