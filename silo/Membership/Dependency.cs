using Microsoft.Extensions.Logging;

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
        while (true)
        {
            try
            {
                await use().WaitAsync(stopped);
                return;
            }
            catch (Exception failure) when (isPassing(failure) && !stopped.IsCancellationRequested)
            {
                LogWaiting(log, name, failure.Message);
            }
            await Task.Delay(Pause, stopped);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Waiting for {Server}: {Reason}")]
    private static partial void LogWaiting(ILogger log, string server, string reason);
}
