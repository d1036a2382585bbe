namespace CfdCluster.Grains.Compute;

/// <summary>Lets callers that want the same value at the same time share one computation of it.</summary>
internal sealed class SingleFlight<TKey, TValue>
    where TKey : notnull
{
    private readonly Lock sync = new();
    private readonly Dictionary<TKey, Task<TValue>> running = [];

    /// <summary>
    /// The computation belongs to the caller who started it. If that caller fails or leaves, the next starts its own.
    /// </summary>
    public async Task<(TValue Value, bool IsOwn)> Run(
        TKey key,
        Func<Task<TValue>> compute,
        CancellationToken cancellation
    )
    {
        var own = new TaskCompletionSource<TValue>(TaskCreationOptions.RunContinuationsAsynchronously);
        while (Claim(key, own.Task) is { } other)
        {
            await other.WaitQuietly(Timeout.InfiniteTimeSpan, cancellation);
            if (other.IsCompletedSuccessfully)
                return (other.Result, IsOwn: false);
            cancellation.ThrowIfCancellationRequested();
        }
        try
        {
            var value = await compute();
            own.SetResult(value);
            return (value, IsOwn: true);
        }
        finally
        {
            lock (sync)
                running.Remove(key);
            own.TrySetCanceled(CancellationToken.None);
        }
    }

    /// <summary>Returns the computation that holds the key already, or null if this task now holds it.</summary>
    private Task<TValue>? Claim(TKey key, Task<TValue> task)
    {
        lock (sync)
            return running.TryAdd(key, task) ? null : running[key];
    }
}
