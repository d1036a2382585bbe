using System.Diagnostics;
using System.Net.Sockets;
using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Monitoring;
using Orleans.Serialization;
using Polly;
using Polly.Retry;

namespace CfdCluster.Contracts.Cluster;

/// <summary>
/// Tries repeatable work again after a fault of the cluster. That outlasts the vote on a dead silo, and still gives the
/// caller an answer or <see cref="Fault.Unavailable"/> within 15 seconds of the fault.
/// </summary>
internal static class Retries
{
    private static readonly ResiliencePipeline Pipeline = new ResiliencePipelineBuilder()
        .AddRetry(
            new RetryStrategyOptions
            {
                // The outage ends the tries by their time, so their number has no limit.
                MaxRetryAttempts = int.MaxValue,
                BackoffType = DelayBackoffType.Exponential,
                Delay = TimeSpan.FromMilliseconds(20),
                MaxDelay = TimeSpan.FromMilliseconds(320),
                ShouldHandle = tried =>
                    ValueTask.FromResult(MayRetry(tried.Outcome.Exception, tried.Context.CancellationToken)),
                OnRetry = _ =>
                {
                    Telemetry.Retries.Add(1);
                    return ValueTask.CompletedTask;
                },
            }
        )
        .Build();

    public static async Task<T> Run<T>(Func<Task<T>> work, CancellationToken cancellation)
    {
        var outage = new Outage();

        // A grain's work must stay on that grain's scheduler in every try.
        var context = ResilienceContextPool.Shared.Get(continueOnCapturedContext: true, cancellation);
        try
        {
            return await Pipeline.ExecuteAsync(_ => TryOnce(work, outage, cancellation), context);
        }
        finally
        {
            ResilienceContextPool.Shared.Return(context);
        }
    }

    public static Task Run(Func<Task> work, CancellationToken cancellation) =>
        Run(
            async () =>
            {
                await work();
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

    private static bool MayRetry(Exception? failure, CancellationToken cancellation) =>
        failure is not null && IsTransient(failure) && !cancellation.IsCancellationRequested;

    /// <summary>When the outage has lasted too long, the failure becomes a fault, which is not tried again.</summary>
    private static async ValueTask<T> TryOnce<T>(Func<Task<T>> work, Outage outage, CancellationToken cancellation)
    {
        var started = Stopwatch.GetTimestamp();
        try
        {
            return await work();
        }
        catch (Exception failure) when (MayRetry(failure, cancellation))
        {
            if (outage.AllowsAnotherTry(failure, Stopwatch.GetElapsedTime(started)))
                throw;
            throw new FaultException(Fault.Unavailable, $"the cluster is not answering ({failure.GetType().Name})");
        }
    }
}
