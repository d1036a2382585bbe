using System.Security.Cryptography;
using System.Text;

namespace CfdCluster.Contracts.Tenants;

/// <summary>
/// A key is <c>cfd_TENANT_KEY_SECRET</c>: two public ids and 256 random bits. Only its hash goes past the gateway.
/// </summary>
internal static class ApiKeys
{
    /// <summary>The one tenant of a server that has no admin key.</summary>
    public const string SingleUser = "local";

    private const int IdLength = 16;
    private const int SecretLength = 64;

    public static string NewId() => RandomNumberGenerator.GetHexString(IdLength, lowercase: true);

    public static bool IsId(string text) => text.Length == IdLength && text.All(char.IsAsciiHexDigitLower);

    public static (string Key, KeyRecord Record) New(string tenant)
    {
        var id = NewId();
        var key = $"cfd_{tenant}_{id}_{RandomNumberGenerator.GetHexString(SecretLength, lowercase: true)}";
        return (key, new(id, Hash(key), DateTimeOffset.UtcNow));
    }

    public static string? TenantOf(string key) =>
        key.Split('_') is ["cfd", var tenant, _, _] && IsId(tenant) ? tenant : null;

    /// <summary>A key cannot be guessed, so a fast hash is enough.</summary>
    public static string Hash(string key) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(key)));

    public static bool AreSame(string hash, string other) =>
        CryptographicOperations.FixedTimeEquals(Encoding.ASCII.GetBytes(hash), Encoding.ASCII.GetBytes(other));
}
