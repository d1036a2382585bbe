namespace CfdCluster.Contracts.Tenants;

[GenerateSerializer, Immutable, Alias("KeyInfo")]
internal sealed record KeyInfo(string Id, DateTimeOffset Created);

[GenerateSerializer, Immutable, Alias("TenantInfo")]
internal sealed record TenantInfo(string Name, DateTimeOffset Created, long StoredBytes, Quotas Quotas, KeyInfo[] Keys);
