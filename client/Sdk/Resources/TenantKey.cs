namespace CfdCluster.Client;

/// <summary>An API key.</summary>
public sealed class TenantKey
{
    /// <summary>The public part, by which a key is revoked.</summary>
    public required string Id { get; init; }

    /// <summary>The key itself. The server gives it only once, when the key is made.</summary>
    public string? Key { get; init; }
}
