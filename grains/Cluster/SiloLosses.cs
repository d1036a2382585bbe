using CfdCluster.Contracts;

namespace CfdCluster.Grains;

/// <summary>Tells a job when another silo is declared dead, stops answering, or loses its connection.</summary>
internal sealed class SiloLosses(Interruptions interruptions)
{
    public CancellationToken Next => interruptions.Next;
}
