using System.Diagnostics.CodeAnalysis;

namespace CfdCluster.Contracts.Cluster;

/// <summary>
/// Tells when messages may have been lost. Orleans does not fail a call whose message or reply was on a connection that
/// broke, so a long call also waits for the next interruption, and is then made again.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A source with no timer holds nothing, and is used to the end.")]
internal sealed class Interruptions
{
    private CancellationTokenSource next = new();

    /// <summary>Cancelled at the next interruption.</summary>
    public CancellationToken Next => Volatile.Read(ref next).Token;

    public void Raise()
    {
        var interrupted = Interlocked.Exchange(ref next, new());
        _ = interrupted.CancelAsync();
    }
}
