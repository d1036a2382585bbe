namespace CfdCluster.Grains;

/// <summary>Tells when the cluster loses a silo.</summary>
internal sealed class SiloLosses : ISiloStatusListener, IDisposable
{
    private CancellationTokenSource next = new();

    public SiloLosses(ISiloStatusOracle oracle) => oracle.SubscribeToSiloStatusEvents(this);

    /// <summary>Cancelled when a silo is next declared dead.</summary>
    public CancellationToken Next => Volatile.Read(ref next).Token;

    public void SiloStatusChangeNotification(SiloAddress updatedSilo, SiloStatus status)
    {
        if (status == SiloStatus.Dead)
            _ = Interlocked.Exchange(ref next, new()).CancelAsync();
    }

    public void Dispose() => next.Dispose();
}
