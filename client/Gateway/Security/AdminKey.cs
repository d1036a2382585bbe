using CfdCluster.Contracts.Tenants;

namespace CfdCluster.Gateway.Security;

/// <summary>The administrator's key, of which only a hash is kept. A server that has none has a single user.</summary>
/// <param name="setting">The key as it was configured. A blank one counts as none.</param>
internal sealed class AdminKey(string? setting)
{
    private readonly string? hash = string.IsNullOrWhiteSpace(setting) ? null : ApiKeys.Hash(setting.Trim());

    public bool IsSet => hash is not null;

    public bool IsSentBy(HttpContext http)
    {
        var sent = SentKey.Of(http);
        return hash is not null && sent is not null && ApiKeys.AreSame(ApiKeys.Hash(sent), hash);
    }
}
