using CfdCluster.Contracts;

namespace CfdCluster.Grains;

internal sealed record TenantRecord(
    string Id,
    string Name,
    DateTimeOffset Created,
    long StoredBytes,
    Quotas Quotas,
    KeyRecord[] Keys
)
{
    public TenantInfo Info =>
        new(Name, Created, StoredBytes, Quotas, [.. Keys.Select(key => new KeyInfo(key.Id, key.Created))]);
}

/// <summary>Like every method of the stores, each of these is atomic and can safely be repeated.</summary>
internal interface ITenantStore
{
    /// <summary>False if another tenant has the name.</summary>
    Task<bool> TryAdd(string id, string name, Quotas quotas, KeyRecord? key);

    Task<TenantRecord?> Find(string id);

    Task<TenantRecord[]> List();

    Task SetQuotas(string id, Quotas quotas);

    Task AddKey(string id, KeyRecord key, bool revokesOthers);

    Task RevokeKey(string id, string key);

    /// <summary>Removes the tenant and all that it has stored.</summary>
    Task Remove(string id);

    Task<bool> IsReady();
}
