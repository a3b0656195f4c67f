using System.Collections.ObjectModel;

namespace Gpu.Registration;

/// <summary>A list that disposes of its items, also when making one of them fails.</summary>
internal sealed class Owned<T> : Collection<T>, IDisposable
    where T : IDisposable?
{
    public Owned(IEnumerable<T> items)
    {
        try
        {
            foreach (T item in items)
                Add(item);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        foreach (T item in this)
            item?.Dispose();
    }
}
