using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace CfdCluster.Cli.Tests;

/// <summary>The paths of a process's certificate and key, and of the authority that it trusts.</summary>
internal sealed record TlsFiles(string Certificate, string Key, string Authority)
{
    public (string, string?)[] Settings =>
        [("Cfd__Tls__Certificate", Certificate), ("Cfd__Tls__Key", Key), ("Cfd__Tls__Authority", Authority)];

    /// <summary>Makes a new authority, and a certificate that it has signed.</summary>
    public static TlsFiles Create(ScratchFolder folder, string name)
    {
        var now = DateTimeOffset.UtcNow;
        using var authorityKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var authorityRequest = new CertificateRequest($"CN={name}", authorityKey, HashAlgorithmName.SHA256);
        authorityRequest.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        using var authority = authorityRequest.CreateSelfSigned(now.AddDays(-2), now.AddDays(2));

        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=node", key, HashAlgorithmName.SHA256);
        using var certificate = request.Create(authority, now.AddDays(-1), now.AddDays(1), serialNumber: [1]);
        return new(
            folder.Write($"{name}.crt", certificate.ExportCertificatePem()),
            folder.Write($"{name}.key", key.ExportPkcs8PrivateKeyPem()),
            folder.Write($"{name}-ca.crt", authority.ExportCertificatePem())
        );
    }
}
