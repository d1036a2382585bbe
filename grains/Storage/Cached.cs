using System.Diagnostics;

namespace CfdCluster.Grains.Storage;

/// <summary>
/// A grain's copy of its stored state. The grain is the only writer, except while a failing cluster has two activations
/// of it, so the copy is read again every few seconds. No caller waits for that, so queries go on while the store is
/// restarting.
/// </summary>
internal sealed class Cached<T>
{
    private static readonly TimeSpan Fresh = TimeSpan.FromSeconds(5);

    private Task<T>? current;

    /// <summary>The read that will replace the current copy, if it succeeds.</summary>
    private Task<T>? next;
    private long lastLoad;

    public Task<T> Get(Func<Task<T>> load)
    {
        if (next is { IsCompleted: true })
        {
            if (next.IsCompletedSuccessfully)
                current = next;
            next = null;
        }
        if (current is null or { IsFaulted: true })
        {
            current = load();
            lastLoad = Stopwatch.GetTimestamp();
        }
        else if (next is null && Stopwatch.GetElapsedTime(lastLoad) > Fresh)
        {
            next = load();
            lastLoad = Stopwatch.GetTimestamp();
        }
        return current;
    }

    /// <summary>Forgets the copy once a write has ended, however it ended.</summary>
    public async Task ForgetAfter(Task write)
    {
        try
        {
            await write;
        }
        finally
        {
            current = null;
            next = null;
        }
    }
}
