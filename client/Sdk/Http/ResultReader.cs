using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Text;
using CfdCluster.Inference;

namespace CfdCluster.Client.Http;

/// <summary>
/// Reads a stream of results. When the stream breaks, it asks again for the results that it has not had.
/// </summary>
internal static class ResultReader
{
    private static readonly TimeSpan PauseAfterBreak = TimeSpan.FromMilliseconds(100);

    /// <param name="transport">The gateway.</param>
    /// <param name="callAfter">Makes the call for the rest, given the number of results so far.</param>
    /// <param name="cancellation">Stops reading.</param>
    public static async IAsyncEnumerable<Result> ReadResults(
        this Transport transport,
        Func<long, Call> callAfter,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        var received = 0L;

        // This runs from the first break after which there has been no progress.
        var stall = new Stopwatch();
        while (true)
        {
            using var span = Transport.Tracing.StartActivity("cfd stream", ActivityKind.Client);
            var call = callAfter(received);
            using var response = await transport
                .Open(call, HttpCompletionOption.ResponseHeadersRead, cancellation)
                .ConfigureAwait(false);
            var body = (WatchedContent)response.Content;
            using var lines = new StreamReader(await body.ReadAsStreamAsync(cancellation).ConfigureAwait(false));
            while (true)
            {
                string? line;
                try
                {
                    line = await lines.ReadLineAsync(cancellation).ConfigureAwait(false);
                }
                catch (IOException broken)
                {
                    // A job goes on between connections, so its heartbeat is progress. A batch starts its query anew.
                    if (call.Method == HttpMethod.Get && body.HasSentBytes)
                        stall.Reset();
                    GiveUpIfStalled(transport, stall, broken);
                    stall.Start();
                    break;
                }
                if (line is null)
                    yield break;
                if (string.IsNullOrWhiteSpace(line))
                    continue;
                stall.Reset();
                received++;
                yield return ResultJson.Read(response.Kind(), Encoding.UTF8.GetBytes(line));
            }
            await Task.Delay(PauseAfterBreak, cancellation).ConfigureAwait(false);
        }
    }

    /// <summary>
    /// Even a client with no patience calls once more after a first break, unless that was a silence.
    /// </summary>
    private static void GiveUpIfStalled(Transport transport, Stopwatch stall, IOException broken)
    {
        var isOwedAnotherCall = !stall.IsRunning && broken.InnerException is not TimeoutException;
        if (!isOwedAnotherCall && stall.Elapsed >= transport.Patience)
            throw new ServerException($"the results from {transport.Server} keep breaking off", null, broken);
    }
}
