using Microsoft.Extensions.Logging;
using Polly;
using Polly.Retry;

namespace CfdCluster.Silo.Membership;

/// <summary>A server that a silo cannot start without.</summary>
internal static partial class Dependency
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);

    /// <summary>Tries until the server answers or the silo is stopped, and logs why each try fails.</summary>
    public static async Task WaitFor(
        string name,
        Func<Task> use,
        Func<Exception, bool> isPassing,
        ILogger log,
        CancellationToken stopped
    )
    {
        var retries = new RetryStrategyOptions
        {
            MaxRetryAttempts = int.MaxValue,
            Delay = Pause,
            ShouldHandle = new PredicateBuilder().Handle<Exception>(MayRetry),
            OnRetry = retry =>
            {
                LogWaiting(log, name, retry.Outcome.Exception!.Message);
                return ValueTask.CompletedTask;
            },
        };
        var pipeline = new ResiliencePipelineBuilder().AddRetry(retries).Build();
        await pipeline.ExecuteAsync(async _ => await use().WaitAsync(stopped), stopped);

        bool MayRetry(Exception failure) => isPassing(failure) && !stopped.IsCancellationRequested;
    }

    [LoggerMessage(LogLevel.Warning, "Waiting for {Server}: {Reason}")]
    private static partial void LogWaiting(ILogger log, string server, string reason);
}
