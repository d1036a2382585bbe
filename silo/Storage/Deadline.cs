using System.Diagnostics;

namespace CfdCluster.Silo.Storage;

/// <summary>The time that one call to the store has, for all of its waits and tries.</summary>
internal sealed class Deadline(TimeSpan patience, CancellationToken passed)
{
    private readonly long started = Stopwatch.GetTimestamp();
    private long extraTicks;

    /// <summary>Cancelled once the caller has been told that the call failed.</summary>
    public CancellationToken Passed { get; } = passed;

    public TimeSpan Left =>
        patience + TimeSpan.FromTicks(Volatile.Read(ref extraTicks)) - Stopwatch.GetElapsedTime(started);

    /// <summary>Each try asks for its extra time anew, so the largest request counts and not their sum.</summary>
    public void Extend(TimeSpan extra) => Volatile.Write(ref extraTicks, Math.Max(extraTicks, extra.Ticks));

    /// <summary>Waits until the task ends or no time is left. The task may extend the deadline meanwhile.</summary>
    public async Task WaitFor(Task task)
    {
        var left = patience;
        while (!task.IsCompleted && left > TimeSpan.Zero)
        {
            await task.WaitAsync(left).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            left = Left;
        }
    }
}
