using Orleans.Concurrency;

namespace CfdCluster.Contracts;

/// <summary>A tenant's keys and quotas. Its key is the tenant's id, which is never used again for another.</summary>
[Alias("ITenantGrain")]
internal interface ITenantGrain : IGrainWithStringKey
{
    /// <summary>
    /// Checks a key and the request rate, and with a lease takes one of the places for concurrent work.
    /// </summary>
    /// <param name="keyHash">Null for the single user, who has no key.</param>
    /// <param name="lease">Lapses unless it is renewed.</param>
    [Alias("Admit")]
    Task<Caller> Admit(string? keyHash, Guid? lease);

    [OneWay, Alias("Renew")]
    Task Renew(Guid lease);

    [OneWay, Alias("Release")]
    Task Release(Guid lease);

    [Alias("Describe")]
    Task<TenantInfo> Describe();

    [Alias("SetQuotas")]
    Task SetQuotas(Quotas quotas);

    [Alias("AddKey")]
    Task AddKey(KeyRecord key, bool revokesOthers);

    [Alias("RevokeKey")]
    Task RevokeKey(string id);

    [Alias("Remove")]
    Task Remove();

    [Alias("ListModels")]
    Task<ModelInfo[]> ListModels();

    [Alias("ListJobs")]
    Task<JobInfo[]> ListJobs();
}

/// <param name="StoredBytes">Models, and jobs' inputs and results.</param>
/// <param name="Concurrency">Queries, batches and uploads in progress; and, counted apart, unfinished jobs.</param>
/// <param name="QueryOperations">The multiply-adds of one sweep of one query.</param>
/// <param name="RequestsPerSecond">Also the size of a burst.</param>
[GenerateSerializer, Immutable, Alias("Quotas")]
internal sealed record Quotas(long StoredBytes, int Concurrency, double QueryOperations, double RequestsPerSecond)
{
    public static Quotas Default { get; } = new(10L << 30, 64, 1L << 40, 5000);

    public static Quotas SingleUser { get; } = new(1L << 50, 1024, 1e30, 1e9);
}

/// <summary>Who a request is from.</summary>
[GenerateSerializer, Immutable, Alias("Caller")]
internal sealed record Caller(string Tenant, string Name, Quotas Quotas)
{
    public static readonly TimeSpan Lease = TimeSpan.FromSeconds(30);
}

[GenerateSerializer, Immutable, Alias("KeyRecord")]
internal sealed record KeyRecord(string Id, string Hash, DateTimeOffset Created);

[GenerateSerializer, Immutable, Alias("KeyInfo")]
internal sealed record KeyInfo(string Id, DateTimeOffset Created);

[GenerateSerializer, Immutable, Alias("TenantInfo")]
internal sealed record TenantInfo(string Name, DateTimeOffset Created, long StoredBytes, Quotas Quotas, KeyInfo[] Keys);
