using System.Globalization;

namespace CfdCluster.Client.Http;

/// <summary>Ends a wait for a gateway that has gone silent, with a <see cref="TimeoutException"/>.</summary>
/// <param name="silence">How long the gateway may give no sign of life.</param>
/// <param name="isAlive">Asks the gateway for a sign of life, on another connection.</param>
internal sealed class Watch(TimeSpan silence, Func<CancellationToken, Task<bool>> isAlive)
{
    /// <summary>For a wait that ends soon unless something is wrong.</summary>
    public Task<T> Briefly<T>(Func<CancellationToken, Task<T>> start, CancellationToken cancellation) =>
        Run(start, _ => Task.FromResult(false), silence, cancellation);

    /// <summary>
    /// For a wait that may rightly take hours, as a query may. It goes on for as long as the gateway answers probes.
    /// </summary>
    public Task<T> WhileAlive<T>(Func<CancellationToken, Task<T>> start, CancellationToken cancellation) =>
        Run(start, isAlive, silence / 2, cancellation);

    /// <summary>
    /// After each period with no end to the wait, a probe has one more period to find a sign of life.
    /// </summary>
    private async Task<T> Run<T>(
        Func<CancellationToken, Task<T>> start,
        Func<CancellationToken, Task<bool>> probe,
        TimeSpan period,
        CancellationToken cancellation
    )
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var awaited = start(stop.Token);
        try
        {
            while (!await Ends(awaited, period).ConfigureAwait(false))
            {
                var probing = probe(stop.Token);
                await Ends(Task.WhenAny(awaited, probing), period).ConfigureAwait(false);
                if (awaited.IsCompleted || probing is { IsCompletedSuccessfully: true, Result: true })
                    continue;
                await stop.CancelAsync().ConfigureAwait(false);
                await ((Task)awaited).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                cancellation.ThrowIfCancellationRequested();
                throw new TimeoutException(
                    string.Create(CultureInfo.InvariantCulture, $"it has been silent for {silence.TotalSeconds} s")
                );
            }
            return await awaited.ConfigureAwait(false);
        }
        finally
        {
            // This ends a probe that is still on its way.
            await stop.CancelAsync().ConfigureAwait(false);
        }
    }

    private static async Task<bool> Ends(Task task, TimeSpan within)
    {
        await task.WaitAsync(within).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return task.IsCompleted;
    }
}
