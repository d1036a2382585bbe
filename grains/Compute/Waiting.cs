using System.Runtime.CompilerServices;

namespace CfdCluster.Grains.Compute;

/// <summary>Waits whose caller then looks at the task itself, to see whether and how it has ended.</summary>
internal static class Waiting
{
    /// <summary>
    /// Waits until the task ends, the time is up or the wait is cancelled, and throws in none of those cases. A grain
    /// goes on afterwards on its own scheduler.
    /// </summary>
    public static ConfiguredTaskAwaitable WaitQuietly(this Task task, TimeSpan time, CancellationToken cancellation) =>
        task.WaitAsync(time, cancellation)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
}
