using System.Runtime.CompilerServices;
using System.Threading.Channels;

namespace CfdCluster.Compute;

/// <summary>Works on a bounded window of a stream at once, and yields the results in the stream's order.</summary>
internal static class InOrder
{
    /// <summary>
    /// The source is read on a thread of its own, so that results still flow while it waits for a terminal or a socket.
    /// </summary>
    public static async IAsyncEnumerable<TResult> Map<TItem, TResult>(
        IEnumerable<TItem> source,
        int window,
        Func<TItem, CancellationToken, Task<TResult>> start,
        [EnumeratorCancellation] CancellationToken cancellation = default
    )
    {
        var started = Channel.CreateUnbounded<Task<TResult>>(new() { SingleReader = true, SingleWriter = true });
        var room = new SemaphoreSlim(window);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var stopped = stop.Token;
        new Thread(Feed) { IsBackground = true, Name = "cfd input" }.Start();
        try
        {
            await foreach (var task in started.Reader.ReadAllAsync(cancellation))
            {
                yield return await task;
                room.Release();
            }
        }
        finally
        {
            await stop.CancelAsync();
        }

        void Feed()
        {
            try
            {
                foreach (var item in source)
                {
                    room.Wait(stopped);
                    started.Writer.TryWrite(start(item, stopped));
                }
            }
            catch (Exception failure)
            {
                // The failure is thrown in its place in the stream, after the results before it.
                started.Writer.TryWrite(Task.FromException<TResult>(failure));
            }
            started.Writer.Complete();
        }
    }
}
