using System.Diagnostics;

namespace CfdCluster.Contracts;

/// <summary>
/// Tries pure work again after a fault of the cluster, for as long as a dead silo can take to be replaced.
/// </summary>
internal static class Retries
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60),
        LongestPause = TimeSpan.FromSeconds(1);

    public static async Task<T> Run<T>(Func<Task<T>> attempt, CancellationToken cancellation)
    {
        Stopwatch? failing = null;
        for (var pause = TimeSpan.FromMilliseconds(20); ; pause = pause < LongestPause ? 2 * pause : pause)
        {
            var started = Stopwatch.GetTimestamp();
            try
            {
                return await attempt();
            }
            catch (Exception failure) when (IsTransient(failure) && !cancellation.IsCancellationRequested)
            {
                // An attempt that ran for long met a new fault, not the old one again.
                if (failing is null || Stopwatch.GetElapsedTime(started) > Patience)
                    failing = Stopwatch.StartNew();
                if (failing.Elapsed > Patience)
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

    public static bool IsTransient(Exception failure) =>
        failure
            is OrleansException
                or TimeoutException
                or OperationCanceledException
                or AttemptLostException
                or ObjectDisposedException;
}

/// <summary>Part of an attempt's state is gone, with a silo or because the attempt is over.</summary>
[GenerateSerializer]
internal sealed class AttemptLostException() : Exception("The attempt was lost.");
