namespace Gpu.Registration.Kernels;

/// <summary>Lists are volumes whose rows have no padding, so that a record's number is its offset.</summary>
internal static class ListLayout
{
    public const int RowLength = 64;

    /// <summary>The offset of the record whose column and row a view holds in two components; one float could not count them all.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Follow<T, TView>(TView references, T offset, int records)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> =>
        T.Offset(T.Gather(references, 0, offset), T.Gather(references, references.Stride, offset), 0f, RowLength, 0, records - 1);
}
