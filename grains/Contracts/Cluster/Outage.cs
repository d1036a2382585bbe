using System.Diagnostics;

namespace CfdCluster.Contracts.Cluster;

/// <summary>
/// The time for which one piece of work has been failing. Another try is allowed only if it would end by the deadline,
/// which is counted from when the fault can have begun and not from when it was noticed.
/// </summary>
internal sealed class Outage
{
    /// <summary>Work that starts an outage this often is more likely its cause than its victim.</summary>
    private const int MostOutages = 10;

    private static readonly TimeSpan Deadline = TimeSpan.FromSeconds(13.5);

    /// <summary>A fault can be this old by the time that a call fails for it.</summary>
    private static readonly TimeSpan LongestUnnoticed = Links.Silence + TimeSpan.FromSeconds(1.5);

    private readonly Stopwatch sinceNoticed = new();
    private TimeSpan unnoticed;
    private int outages;

    /// <param name="failure">Why the last try failed.</param>
    /// <param name="duration">How long that try took.</param>
    public bool AllowsAnotherTry(Exception failure, TimeSpan duration)
    {
        var timedOut = failure is TimeoutException;

        // A try that worked for longer than the deadline has met a new fault, and not the old one again.
        if (!sinceNoticed.IsRunning || duration > Deadline)
        {
            outages++;
            sinceNoticed.Restart();
            unnoticed = timedOut || duration < LongestUnnoticed ? duration : LongestUnnoticed;
        }
        var nextTry = timedOut ? duration : Links.ConnectTimeout;
        return outages <= MostOutages && unnoticed + sinceNoticed.Elapsed + nextTry < Deadline;
    }
}
