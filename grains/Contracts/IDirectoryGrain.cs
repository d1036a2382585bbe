namespace CfdCluster.Contracts;

/// <summary>The list of tenants.</summary>
internal interface IDirectoryGrain : IGrainWithIntegerKey
{
    Task Add(string id, string name, Quotas quotas, KeyRecord key);

    Task<TenantInfo[]> List();

    Task<string> FindId(string name);

    /// <summary>Whether the store answers, and no write fails for a lasting reason.</summary>
    [ResponseTimeout("00:00:03")]
    Task<bool> IsReady();
}
