using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Orleans.Connections.Security;

namespace CfdCluster.Silo;

internal static class MutualTls
{
    /// <summary>
    /// Both ends must show a certificate from the cluster's own authority. Silos are reached by address, so names are
    /// not checked.
    /// </summary>
    public static Action<TlsOptions> Configure(TlsSettings settings)
    {
        if (settings is not { Certificate: { } certificatePath, Key: { } keyPath, Authority: { } authorityPath })
            throw new InputException("Cfd:Tls needs all of Certificate, Key and Authority");
        X509Certificate2 own;
        var authorities = new X509Certificate2Collection();
        try
        {
            // Windows cannot use a key that has only ever been in memory, so it is loaded again from PKCS #12.
            own = X509CertificateLoader.LoadPkcs12(
                X509Certificate2.CreateFromPemFile(certificatePath, keyPath).Export(X509ContentType.Pkcs12),
                null
            );
            authorities.ImportFromPemFile(authorityPath);
        }
        catch (Exception failure)
            when (failure is IOException or CryptographicException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"the files of Cfd:Tls cannot be used: {failure.Message}");
        }
        return options =>
        {
            (options.LocalCertificate, options.ClientCertificateMode) = (own, RemoteCertificateMode.RequireCertificate);
            options.OnAuthenticateAsClient = (_, client) => client.TargetHost = "cfd";
            options.RemoteCertificateValidation = (certificate, _, _) =>
            {
                using var chain = new X509Chain
                {
                    ChainPolicy =
                    {
                        TrustMode = X509ChainTrustMode.CustomRootTrust,
                        RevocationMode = X509RevocationMode.NoCheck,
                        DisableCertificateDownloads = true,
                    },
                };
                chain.ChainPolicy.CustomTrustStore.AddRange(authorities);
                return chain.Build(certificate);
            };
        };
    }
}
