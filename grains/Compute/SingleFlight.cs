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
            await ((Task)other.WaitAsync(cancellation)).ConfigureAwait(
                ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
            );
            if (other.IsCompletedSuccessfully)
                return (other.Result, false);
            cancellation.ThrowIfCancellationRequested();
        }
        try
        {
            own.SetResult(await compute());
            return (own.Task.Result, true);
        }
        finally
        {
            lock (sync)
                running.Remove(key);
            own.TrySetCanceled(CancellationToken.None);
        }
    }

    private Task<TValue>? Claim(TKey key, Task<TValue> task)
    {
        lock (sync)
            return running.TryAdd(key, task) ? null : running[key];
    }
}
