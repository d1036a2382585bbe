using CfdCluster.Contracts.Tenants;

namespace CfdCluster.Grains.Storage;

/// <summary>A tenant as it is stored.</summary>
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

/// <summary>Tenants and their keys. Every method of every store is atomic, and can safely be repeated.</summary>
internal interface ITenantStore
{
    /// <summary>False if another tenant has the name.</summary>
    Task<bool> TryAdd(string id, string name, Quotas quotas, KeyRecord? key);

    Task<TenantRecord?> Find(string id);

    Task<TenantRecord[]> List();

    Task SetQuotas(string id, Quotas quotas);

    Task AddKey(string id, KeyRecord key, bool revokesOthers);

    Task RevokeKey(string id, string key);

    /// <summary>Removes the tenant at once. What it has stored is deleted in steps, which may end later.</summary>
    Task Remove(string id);

    /// <summary>Whether the store answers this silo, and no write fails for a lasting reason.</summary>
    Task<bool> IsReady();

    /// <summary>Why the store cannot be read from this silo, or null if it can.</summary>
    Task<string?> Trouble();
}
