using System.Diagnostics;
using System.Net.Sockets;
using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Monitoring;
using Orleans.Serialization;

namespace CfdCluster.Contracts.Cluster;

/// <summary>
/// Tries repeatable work again after a fault of the cluster. That outlasts the vote on a dead silo, and still gives the
/// caller an answer or <see cref="Fault.Unavailable"/> within 15 seconds of the fault.
/// </summary>
internal static class Retries
{
    private static readonly TimeSpan Deadline = TimeSpan.FromSeconds(13.5);

    /// <summary>A fault can be this old by the time that a call fails for it.</summary>
    private static readonly TimeSpan LongestUnnoticed = Links.Silence + TimeSpan.FromSeconds(1.5);

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan LongestPause = TimeSpan.FromMilliseconds(320);

    public static async Task<T> Run<T>(Func<Task<T>> attempt, CancellationToken cancellation)
    {
        var outage = new Outage();
        for (var pause = FirstPause; ; pause = pause < LongestPause ? 2 * pause : pause)
        {
            var started = Stopwatch.GetTimestamp();
            try
            {
                return await attempt();
            }
            catch (Exception failure) when (IsTransient(failure) && !cancellation.IsCancellationRequested)
            {
                if (!outage.AllowsAnotherTry(failure, Stopwatch.GetElapsedTime(started)))
                    throw new FaultException(
                        Fault.Unavailable,
                        $"the cluster is not answering ({failure.GetType().Name})"
                    );
            }
            Telemetry.Retries.Add(1);
            await Task.Delay(pause, cancellation);
        }
    }

    public static Task Run(Func<Task> attempt, CancellationToken cancellation) =>
        Run(
            async () =>
            {
                await attempt();
                return true;
            },
            cancellation
        );

    /// <summary>
    /// Orleans passes on whatever went wrong under a call. When it cannot serialise that, as with the timeouts of its
    /// own placement, it passes on its serialiser's fault instead.
    /// </summary>
    public static bool IsTransient(Exception failure) =>
        failure
            is OrleansException
                or TimeoutException
                or OperationCanceledException
                or AttemptLostException
                or ObjectDisposedException
                or IOException
                or SocketException
                or SerializerException
                or UnavailableExceptionFallbackException;

    /// <summary>The time for which one piece of work has been failing.</summary>
    private sealed class Outage
    {
        /// <summary>Work that starts an outage this often is more likely its cause than its victim.</summary>
        private const int MostOutages = 10;

        private readonly Stopwatch clock = new();
        private TimeSpan unnoticed;
        private int outages;

        public bool AllowsAnotherTry(Exception failure, TimeSpan duration)
        {
            var timedOut = failure is TimeoutException;

            // A try that worked for longer than the deadline has met a new fault, and not the old one again.
            if (!clock.IsRunning || duration > Deadline)
            {
                outages++;
                clock.Restart();
                unnoticed = timedOut || duration < LongestUnnoticed ? duration : LongestUnnoticed;
            }
            var nextTry = timedOut ? duration : Links.ConnectTimeout;
            return outages <= MostOutages && unnoticed + clock.Elapsed + nextTry < Deadline;
        }
    }
}
