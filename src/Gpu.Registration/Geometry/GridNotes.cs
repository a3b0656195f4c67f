namespace Gpu.Registration;

/// <summary>What a file said about its grid, for files that are written on that grid to say too. It takes no part in comparing grids.</summary>
/// <param name="SpaceCode">NIfTI's code for the world, such as 4 for MNI; 0 where none was given.</param>
/// <param name="IsFlat">The file had two dimensions, not three with one slice. ITK's 2-D programs take only the first kind.</param>
internal readonly record struct GridNotes(int SpaceCode, bool IsFlat)
{
    public bool Equals(GridNotes other) => true;

    public override int GetHashCode() => 0;
}
