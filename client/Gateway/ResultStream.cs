using System.Diagnostics;
using CfdCluster.Contracts;

namespace CfdCluster.Gateway;

/// <summary>Sends a job's results as JSON Lines, and keeps the connection alive while it waits for more.</summary>
internal static class ResultStream
{
    /// <summary>Proxies commonly cut a connection that has been idle for 30 or 60 seconds.</summary>
    public static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(10);

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan LongestPause = TimeSpan.FromMilliseconds(500);

    /// <summary>JSON may have white space before it. A blank line would break a reader that parses each line.</summary>
    private static readonly byte[] Space = [(byte)' '];

    public static async Task Send(HttpContext http, IJobGrain job, long offset, bool waits, CancellationToken stopping)
    {
        var page = await http.Call(() => job.Read(new(offset)));
        http.NameModel(page.Job.Model, page.Job.Version, page.Job.Kind);
        http.Response.ContentType = Requests.Lines;
        await http.Response.Body.FlushAsync(http.RequestAborted);

        var silence = Stopwatch.StartNew();
        var pause = FirstPause;
        var endsInSpace = false;
        while (true)
        {
            var isEmpty = page.Lines.Length == 0;
            if (!isEmpty || (silence.Elapsed >= Heartbeat && !page.IsLast))
            {
                await http.Response.Body.WriteAsync(isEmpty ? Space : page.Lines, http.RequestAborted);
                endsInSpace = isEmpty;
                silence.Restart();
            }

            // At a clean end the spaces would be read as one more line. A reader whose connection breaks drops them,
            // comes back at its offset, and gets the end at once.
            if (page.IsLast && endsInSpace)
                throw new FaultException(Fault.Unavailable, "the job has ended without the result that was awaited");
            if (page.IsLast || (isEmpty && !waits))
                return;

            // A reader that waits would hold up a shutdown for as long as its job runs. It can come back at its offset.
            if (waits && stopping.IsCancellationRequested)
                throw new FaultException(Fault.Unavailable, "the gateway is stopping");
            if (isEmpty)
                await Task.Delay(pause, http.RequestAborted);
            pause =
                !isEmpty ? FirstPause
                : pause < LongestPause ? 1.2 * pause
                : pause;
            var next = page.Next;
            page = await http.Call(() => job.Read(next));
        }
    }
}
