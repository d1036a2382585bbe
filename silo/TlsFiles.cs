using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace CfdCluster.Silo;

/// <summary>
/// The PEM files of <see cref="TlsSettings"/>. They are read again for each connection, since a renewal may change
/// them in place or swap a link, and connections are few.
/// </summary>
internal sealed class TlsFiles
{
    private readonly Lock gate = new();
    private readonly string[] paths;
    private string[] texts;
    private TlsIdentity identity;
    private string? reportedFault;

    public TlsFiles(TlsSettings settings)
    {
        if (settings is not { Certificate: { } certificate, Key: { } key, Authority: { } authority })
            throw new InputException("Cfd:Tls needs all of Certificate, Key and Authority");
        paths = [certificate, key, authority];
        try
        {
            texts = Array.ConvertAll(paths, File.ReadAllText);
            identity = TlsIdentity.FromPem(texts[0], texts[1], texts[2]);
        }
        catch (Exception failure) when (IsFaultOfFiles(failure))
        {
            throw new InputException($"the files of Cfd:Tls cannot be used: {failure.Message}");
        }
    }

    /// <summary>
    /// Halfway through a renewal the files may not fit each other. The last that did then stay in use.
    /// </summary>
    public TlsIdentity Current()
    {
        lock (gate)
        {
            try
            {
                var now = Array.ConvertAll(paths, File.ReadAllText);
                if (!now.SequenceEqual(texts))
                    identity = TlsIdentity.FromPem(now[0], now[1], now[2]);
                texts = now;
                reportedFault = null;
            }
            catch (Exception failure) when (IsFaultOfFiles(failure))
            {
                if (failure.Message != reportedFault)
                    Console.Error.WriteLine($"cfd: the files of Cfd:Tls are kept as they were: {failure.Message}");
                reportedFault = failure.Message;
            }
            return identity;
        }
    }

    private static bool IsFaultOfFiles(Exception failure) =>
        failure is IOException or CryptographicException or UnauthorizedAccessException or ArgumentException;
}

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
