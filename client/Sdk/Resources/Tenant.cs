namespace CfdCluster.Client;

/// <summary>A tenant's account.</summary>
public sealed class Tenant
{
    /// <summary>The tenant's name.</summary>
    public required string Name { get; init; }

    /// <summary>The bytes of its models, inputs and results.</summary>
    public long StoredBytes { get; init; }

    /// <summary>Its quotas.</summary>
    public required TenantQuotas Quotas { get; init; }

    /// <summary>Its keys, without their secrets.</summary>
    public required IReadOnlyList<TenantKey> Keys { get; init; }
}
