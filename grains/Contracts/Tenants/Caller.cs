namespace CfdCluster.Contracts.Tenants;

/// <summary>Who a request is from.</summary>
[GenerateSerializer, Immutable, Alias("Caller")]
internal sealed record Caller(string Tenant, string Name, Quotas Quotas)
{
    public static readonly TimeSpan Lease = TimeSpan.FromSeconds(30);
}
