using System.Diagnostics;

namespace CfdCluster.Grains.Storage;

/// <summary>
/// A grain's copy of its stored state. The grain is the only writer, except while a failing cluster has two activations
/// of it, so the copy is read again every few seconds, behind the caller's back: queries go on while the store is
/// restarting.
/// </summary>
internal sealed class Cached<T>
{
    private static readonly TimeSpan Fresh = TimeSpan.FromSeconds(5);

    private Task<T>? current,
        next;
    private long loaded;

    public Task<T> Get(Func<Task<T>> load)
    {
        if (next is { IsCompleted: true })
            (current, next) = (next.IsCompletedSuccessfully ? next : current, null);
        if (current is null or { IsFaulted: true })
            (current, loaded) = (load(), Stopwatch.GetTimestamp());
        else if (next is null && Stopwatch.GetElapsedTime(loaded) > Fresh)
            (next, loaded) = (load(), Stopwatch.GetTimestamp());
        return current;
    }

    /// <summary>Forgets the copy once a write has ended, however it ended.</summary>
    public async Task After(Task write)
    {
        try
        {
            await write;
        }
        finally
        {
            (current, next) = (null, null);
        }
    }
}
