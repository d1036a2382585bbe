namespace CfdCluster.Contracts.Faults;

/// <summary>Part of an attempt's state is gone, with a silo or because the attempt is over.</summary>
[GenerateSerializer, Alias("AttemptLostException")]
internal sealed class AttemptLostException() : Exception("The attempt was lost.");
