using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace CfdCluster.Silo.Tls;

/// <summary>
/// A process's own certificate with the intermediates to send after it, and the roots that it trusts.
/// </summary>
internal sealed record TlsIdentity(SslStreamCertificateContext Own, X509Certificate2Collection Authorities)
{
    public static TlsIdentity FromPem(string certificates, string key, string authorities)
    {
        var chain = new X509Certificate2Collection();
        chain.ImportFromPem(certificates);
        var trusted = new X509Certificate2Collection();
        trusted.ImportFromPem(authorities);
        if (trusted.Count == 0)
            throw new CryptographicException("the authority's file holds no certificate");

        // Windows cannot use a key that has only ever been in memory, so it is loaded again from PKCS #12.
        using var inMemory = X509Certificate2.CreateFromPem(certificates, key);
        var own = X509CertificateLoader.LoadPkcs12(inMemory.Export(X509ContentType.Pkcs12), null);
        return new(SslStreamCertificateContext.Create(own, chain, offline: true), trusted);
    }

    public X509ChainPolicy Policy()
    {
        var policy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        policy.CustomTrustStore.AddRange(Authorities);
        return policy;
    }

    public bool Trusts(X509Certificate2 peer, X509Certificate2Collection intermediates)
    {
        using var chain = new X509Chain { ChainPolicy = Policy() };
        chain.ChainPolicy.ExtraStore.AddRange(intermediates);
        return chain.Build(peer);
    }
}
