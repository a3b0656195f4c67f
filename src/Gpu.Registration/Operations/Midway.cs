namespace Gpu.Registration;

/// <summary>Makes two mappings in opposite directions undo each other. Exchanging them exchanges the results exactly.</summary>
internal static class Midway
{
    /// <summary>Each round about squares what the two still differ by, in voxels.</summary>
    private const int Rounds = 4;

    /// <summary>Takes half of each round trip's error out of two fields on one grid, which have no affine part and nearly undo each other.</summary>
    public static void ApproachInPlace(Mapping forward, Mapping backward)
    {
        (Device device, Grid grid) = (forward.Field!.Device, forward.Field.Grid);
        using Mapping there = device.Compose(forward, backward, grid),
            back = device.Compose(backward, forward, grid);
        forward.Field.AddInPlace(there.Field!, -0.5f);
        backward.Field!.AddInPlace(back.Field!, -0.5f);
    }

    /// <summary>Both get new affine parts, and their fields are changed in place.</summary>
    /// <param name="there">One mapping, and a point about which it holds best.</param>
    /// <param name="back">The other.</param>
    public static (Mapping There, Mapping Back) MeetInPlace(
        (Mapping Mapping, Vector3D Centre) there,
        (Mapping Mapping, Vector3D Centre) back
    )
    {
        (Affine a, Affine b) = (there.Mapping.Affine, back.Mapping.Affine);
        for (int round = 0; round < Rounds; round++)
            (a, b) = (a.Towards(b.Inverse(), 0.5, there.Centre), b.Towards(a.Inverse(), 0.5, back.Centre));
        (Mapping first, Mapping second) = (there.Mapping.AfterInPlace(a), back.Mapping.AfterInPlace(b));
        if (first.Field is not { } one || second.Field is not { } other)
            return (first, second);
        for (int round = 0; round < Rounds; round++)
        {
            using Mapping forFirst = one.Device.Invert(second, one.Grid).AfterInPlace(a),
                forSecond = one.Device.Invert(first, other.Grid).AfterInPlace(b);
            one.AddInPlace(forFirst.Field!, 0.5f, 0.5f);
            other.AddInPlace(forSecond.Field!, 0.5f, 0.5f);
            first.UnfoldInPlace();
            second.UnfoldInPlace();
        }

        return (first, second);
    }

    /// <summary>With another affine part, for which the field makes up if there is one.</summary>
    private static Mapping AfterInPlace(this Mapping mapping, Affine affine)
    {
        if (mapping.Field is not { Grid: var grid } field)
            return new(affine);
        Affine change = grid.WorldToVoxel * affine.Inverse() * mapping.Affine * grid.VoxelToWorld;
        return new(affine, field.RebaseInPlace(change, change.Minus(Affine.Identity)));
    }
}
