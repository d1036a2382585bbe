using System.Diagnostics;
using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Jobs;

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
        var position = new ResultPosition(offset);
        var silence = Stopwatch.StartNew();
        var pause = FirstPause;
        var endsInSpace = false;
        while (true)
        {
            (position, var isEmpty, var isLast) = await SendPage(http, job, position);
            var isBeating = isEmpty && !isLast && silence.Elapsed >= Heartbeat;
            if (isBeating)
                await http.Response.Body.WriteAsync(Space, http.RequestAborted);
            if (isBeating || !isEmpty)
            {
                endsInSpace = isBeating;
                silence.Restart();
            }

            // At a clean end the spaces would be read as one more line. A reader whose connection breaks drops them,
            // comes back at its offset, and gets the end at once.
            if (isLast && endsInSpace)
                throw new FaultException(Fault.Unavailable, "the job has ended without the result that was awaited");
            if (isLast || (isEmpty && !waits))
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
        }
    }

    /// <summary>The page is in memory until the reader has taken it, so it is reserved for as long.</summary>
    private static async Task<(ResultPosition Next, bool IsEmpty, bool IsLast)> SendPage(
        HttpContext http,
        IJobGrain job,
        ResultPosition position
    )
    {
        using var reservation = await http.Admission().ReservePage(http);
        var page = await http.Call(() => job.Read(position));
        if (!http.Response.HasStarted)
        {
            http.NameModel(page.Job.Model, page.Job.Version, page.Job.Kind);
            http.Response.ContentType = Requests.Lines;
            await http.Response.Body.FlushAsync(http.RequestAborted);
        }
        await http.Response.Body.WriteAsync(page.Lines, http.RequestAborted);
        return (page.Next, page.Lines.Length == 0, page.IsLast);
    }
}
