namespace CfdCluster.Contracts.Tenants;

/// <summary>Who a request is from.</summary>
[GenerateSerializer, Immutable, Alias("Caller")]
internal sealed record Caller(string Tenant, string Name, Quotas Quotas)
{
    /// <summary>A place for concurrent work is free again if it has not been renewed for this long.</summary>
    public static readonly TimeSpan Lease = TimeSpan.FromSeconds(30);
}
