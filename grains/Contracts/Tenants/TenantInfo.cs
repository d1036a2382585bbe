namespace CfdCluster.Contracts.Tenants;

/// <summary>What may be shown of an API key.</summary>
[GenerateSerializer, Immutable, Alias("KeyInfo")]
internal sealed record KeyInfo(string Id, DateTimeOffset Created);

/// <summary>A tenant, as the HTTP API shows it.</summary>
[GenerateSerializer, Immutable, Alias("TenantInfo")]
internal sealed record TenantInfo(string Name, DateTimeOffset Created, long StoredBytes, Quotas Quotas, KeyInfo[] Keys);
