using System.Diagnostics;
using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Jobs;
using CfdCluster.Gateway.Bodies;
using CfdCluster.Gateway.Requests;

namespace CfdCluster.Gateway.Streams;

/// <summary>Sends a job's results as JSON Lines, with a <see cref="Heartbeat"/> while it waits for more.</summary>
/// <param name="http">The reader's request.</param>
/// <param name="job">The job.</param>
/// <param name="offset">The number of results to skip.</param>
internal sealed class JobResults(HttpContext http, IJobGrain job, long offset)
{
    private const double PauseGrowth = 1.2;

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan LongestPause = TimeSpan.FromMilliseconds(500);

    private readonly Stopwatch silence = Stopwatch.StartNew();
    private ResultPosition position = new(offset);
    private bool endsInSpace;

    /// <param name="waits">Whether to go on until the job ends, or to stop at the first result that is missing.</param>
    /// <param name="stopping">Says that the gateway is shutting down.</param>
    public async Task Send(bool waits, CancellationToken stopping)
    {
        var pause = FirstPause;
        while (true)
        {
            var (isEmpty, isLast) = await SendPage();

            // At a clean end the spaces would be read as one more line. A reader whose connection breaks drops them,
            // comes back at its offset, and gets the end at once.
            if (isLast && endsInSpace)
                throw new FaultException(Fault.Unavailable, "the job has ended without the result that was awaited");
            if (isLast || (isEmpty && !waits))
                return;

            // A reader that waits would hold up a shutdown for as long as its job runs. It can come back at its offset.
            if (waits && stopping.IsCancellationRequested)
                throw new FaultException(Fault.Unavailable, "the gateway is stopping");
            if (!isEmpty)
            {
                pause = FirstPause;
                continue;
            }
            await BeatIfDue();
            await Task.Delay(pause, http.RequestAborted);
            if (pause < LongestPause)
                pause *= PauseGrowth;
        }
    }

    /// <summary>The page is in memory until the reader has taken it, so it is reserved for as long.</summary>
    private async Task<(bool IsEmpty, bool IsLast)> SendPage()
    {
        using var reservation = await http.Admission().ReservePage(http);
        var page = await http.Call(() => job.Read(position));
        if (!http.Response.HasStarted)
        {
            http.AnnounceModel(page.Job.Model, page.Job.Version, page.Job.Kind);
            http.Response.ContentType = MediaTypes.JsonLines;
            await http.Response.Body.FlushAsync(http.RequestAborted);
        }
        await http.Response.Body.WriteAsync(page.Lines, http.RequestAborted);
        position = page.Next;
        var isEmpty = page.Lines.Length == 0;
        if (!isEmpty)
        {
            endsInSpace = false;
            silence.Restart();
        }
        return (isEmpty, page.IsLast);
    }

    private async Task BeatIfDue()
    {
        if (silence.Elapsed < http.Pacing().Heartbeat)
            return;
        await Heartbeat.Send(http);
        endsInSpace = true;
        silence.Restart();
    }
}
