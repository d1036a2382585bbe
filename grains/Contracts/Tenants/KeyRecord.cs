namespace CfdCluster.Contracts.Tenants;

/// <summary>What is stored of an API key. The key itself never is.</summary>
[GenerateSerializer, Immutable, Alias("KeyRecord")]
internal sealed record KeyRecord(string Id, string Hash, DateTimeOffset Created);
