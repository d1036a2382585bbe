namespace CfdCluster.Contracts.Tenants;

[GenerateSerializer, Immutable, Alias("KeyRecord")]
internal sealed record KeyRecord(string Id, string Hash, DateTimeOffset Created);
