using CfdCluster.Contracts.Jobs;
using CfdCluster.Contracts.Models;
using Orleans.Concurrency;

namespace CfdCluster.Contracts.Tenants;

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
