using System.Diagnostics;

namespace CfdCluster.Grains.Jobs;

/// <summary>
/// The pause before a job tries something again. It doubles with each failure in a row. Polly does not serve here,
/// since its count belongs to one call: this one outlasts many calls, is reset by any progress, and is read without
/// waiting, so that other silos get the work meanwhile.
/// </summary>
internal sealed class Backoff
{
    private static readonly TimeSpan First = TimeSpan.FromMilliseconds(125);
    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(8);

    private long failed;

    public TimeSpan Pause { get; private set; }

    public bool IsOver => Stopwatch.GetElapsedTime(failed) >= Pause;

    public void NoteFailure()
    {
        failed = Stopwatch.GetTimestamp();
        Pause = TimeSpan.FromTicks(Math.Clamp(2 * Pause.Ticks, First.Ticks, Longest.Ticks));
    }

    public void Reset() => Pause = TimeSpan.Zero;
}
